// The index knows keys and values, but a word may also run across them, as "id":42 does.
import { callerGone } from "@/lib/support/caller";
import { IdSet } from "./id-set";
import { seesBodies } from "./lens";
import { type Match, wordMatch } from "./matching";
import type { IndexReader } from "./reader";
import { BLOCK_BYTES, BLOCK_RECORDS } from "./store/blocks";
import { bodyWords, type Document } from "./store/document";
import { streamDocuments } from "./store/documents";
import { seenThrough } from "./store/seen";
import { fold, unescapeJson } from "./text";

const PUNCTUATION = /[\s"\\{}[\]:,]+/;
const MOST_PIECES_ASKED = 3;

const ANY_JSON: Match = {
  fields: [{ name: "body", withInner: true }],
  fragments: [],
  inColumn: ({ area }) => (area === "body" ? {} : undefined),
};

const isOutsideStrings = (piece: string): boolean =>
  /^[\d.e+-]*$/.test(piece) || ["true", "false", "null"].some((word) => word.includes(piece));

/** False only when the word, if it is in a JSON text at all, is inside one key or value. */
function mayCrossValues(word: string): boolean {
  if (/(?<!\\)(?:\\\\)*"/.test(word)) return true;
  // Outside strings, a colon follows only a key's closing quote, and no two values stand side by side.
  if (!PUNCTUATION.test(word) || /\S\s*:|[\w.]\s+[\w-]|\\/.test(word)) return false;
  return word.split(PUNCTUATION).every(isOutsideStrings);
}

/** Reads the bodies themselves, but only of the records that hold the word's pieces. */
async function findAcrossValues(index: IndexReader, word: string, found: IdSet, after?: Date): Promise<IdSet> {
  const pieces = [...new Set(word.split(PUNCTUATION))].filter(Boolean).sort((a, b) => b.length - a.length);
  const matches = pieces.slice(0, MOST_PIECES_ASKED).map((piece) => wordMatch(piece, true));
  let likely = await index.find(matches.pop() ?? ANY_JSON, after);
  for (const match of matches) likely = likely.and(await index.find(match, after));

  const gone = callerGone();
  const crossing = new IdSet();
  function check(document: Document): void {
    gone?.throwIfAborted();
    if (fold(bodyWords(seenThrough(index.lens, document))).includes(word)) crossing.add(document.id);
  }
  const ids: number[] = [];
  async function readDownTo(length: number): Promise<void> {
    while (ids.length > length)
      ids.push(...(await streamDocuments(index.tx, ids.splice(-BLOCK_RECORDS), BLOCK_BYTES, check)));
  }
  for (const batch of likely.without(found).batches()) {
    for (const id of batch) ids.push(id);
    await readDownTo(BLOCK_RECORDS);
  }
  await readDownTo(0);
  return crossing;
}

/** The word counts as typed, as JSON would escape it, and with its own escapes opened. */
export async function findWord(index: IndexReader, typed: string, after?: Date): Promise<IdSet> {
  const word = fold(typed);
  const inBodies = seesBodies(index.lens);
  const spellings = inBodies ? new Set([word, JSON.stringify(word).slice(1, -1), fold(unescapeJson(word))]) : [word];
  let found = new IdSet();
  for (const spelling of spellings) {
    found = found.or(await index.find(wordMatch(spelling, inBodies), after));
    if (inBodies && mayCrossValues(spelling)) found = found.or(await findAcrossValues(index, spelling, found, after));
  }
  return found;
}
