// A cause's pattern and the values of its parts are words of its messages, and may be ones that a reader must not see.
// What is stored never changes, since a cause's id is made of it. Each is held against one message of the cause instead,
// as the reader sees that message, and shows only what they could read there too.
import { isDeepStrictEqual } from "node:util";
import type { Actor } from "@/lib/access/permissions";
import { plainError } from "@/lib/codec/pattern";
import { bounded } from "@/lib/codec/text";
import { onOneLine } from "@/lib/codec/word-pattern";
import { inSnapshot } from "@/lib/db/snapshot";
import { query, sql, type Transaction } from "@/lib/db/sql";
import { HIDDEN, MASKED } from "@/lib/masks/placeholders";
import { recordWatching } from "@/lib/masks/reveal";
import { loadMasks } from "@/lib/masks/store";
import { followed } from "@/lib/records/cause-links";
import type { Part } from "@/lib/records/draft";
import { type Lens, lensOf, seesAll, seesBodies } from "@/lib/search/lens";
import { lensOfOthers } from "@/lib/search/reveals";
import { BLOCK_BYTES } from "@/lib/search/store/blocks";
import type { Document } from "@/lib/search/store/document";
import { streamDocuments } from "@/lib/search/store/documents";
import { seenThrough } from "@/lib/search/store/seen";
import { groupBy } from "@/lib/support/collections";
import { partOfDocument } from "./parts";
import { TITLE_FIRST } from "./rows";
import { wordsShownIn } from "./shown-words";

interface Title {
  pattern: string | null;
  part?: Part[] | null;
}

type Titled = Title & { groupId: string | bigint };

/** One message of a cause, as it is stored and as the reader sees it. */
interface Witness {
  stored: Document;
  seen: Document;
  /** Its error gave just this pattern. */
  hasPattern: boolean;
}

const MOST_CACHED = 5000;
/** What a title leaves out depends on the reader and the masks, and on nothing else that changes. */
const cached = new Map<string, Title>();

const markOf = (lens: Lens): string => (seesBodies(lens) ? MASKED : HIDDEN);
const errorOf = ({ errorMessage }: Document): string => errorMessage?.toString() ?? "";
const occurrences = (value: string, text: string): number => text.split(value).length - 1;

function shownText(text: string, witness: Witness | undefined, lens: Lens): string {
  const seen = witness ? errorOf(witness.seen) : "";
  return witness?.hasPattern && seen === errorOf(witness.stored) ? text : wordsShownIn(text, seen, markOf(lens));
}

/** Whether a part's value can still be read in a message of that part. */
export function seesValue(
  { by = "", value = "", isContent }: Part,
  { stored, seen }: Omit<Witness, "hasPattern">,
): boolean {
  if (isContent) return partOfDocument({ field: by }, seen)?.value === value;
  const start = value.replace(/…$/, "");
  return occurrences(start, onOneLine(errorOf(seen))) >= Math.max(occurrences(start, plainError(errorOf(stored))), 1);
}

function shownPart(part: Part, witness: Witness | undefined, lens: Lens): Part {
  const shown = { ...part };
  if (part.by && !part.isContent) shown.by = shownText(part.by, witness, lens);
  if (part.kind === "value" && !(witness && seesValue(part, witness))) shown.value = markOf(lens);
  return shown;
}

function shownTitle({ pattern, part }: Title, witness: Witness | undefined, lens: Lens): Title {
  return {
    pattern: pattern && shownText(pattern, witness, lens),
    part: part?.map((one) => shownPart(one, witness, lens)) ?? part,
  };
}

/** For each cause that has a message left, by its place in the list. The messages of a merged or split one lie elsewhere. */
function findWitnesses(tx: Transaction, causes: Titled[]): Promise<{ at: number; id: number; hasPattern: boolean }[]> {
  return query(
    sql`SELECT wanted.n::int - 1 AS at, found.*
        FROM unnest(${causes.map(({ groupId }) => String(groupId))}::bigint[], ${causes.map(({ pattern }) => pattern)}::text[])
               WITH ORDINALITY AS wanted (group_id, pattern, n),
          LATERAL (SELECT m.id::float8, c.pattern IS NOT DISTINCT FROM wanted.pattern AS "hasPattern"
                   FROM cause c, LATERAL (SELECT id FROM message WHERE cause_id = ANY (ARRAY[c.id])
                                          ORDER BY cause_id, state, at, id LIMIT 1) m
                   WHERE c.group_id = ANY (ARRAY(SELECT id FROM (${followed(sql`SELECT wanted.group_id`)}) f))
                   ORDER BY 2 DESC, c.group_id <> wanted.group_id, m.id LIMIT 1) found`,
    tx,
  );
}

/** Undefined for a cause with no message left. */
async function checkTitles(tx: Transaction, causes: Titled[], lens: Lens): Promise<(Title | undefined)[]> {
  const titles = new Array<Title | undefined>(causes.length);
  const byRecord = groupBy(await findWitnesses(tx, causes), ({ id }) => id);
  for (let ids = [...byRecord.keys()]; ids.length > 0; ) {
    ids = await streamDocuments(tx, ids, BLOCK_BYTES, (stored) => {
      const seen = seenThrough(lens, stored);
      for (const { at, hasPattern } of byRecord.get(stored.id) ?? [])
        titles[at] = shownTitle(causes[at] as Titled, { stored, seen, hasPattern }, lens);
    });
  }
  return titles;
}

/** The same causes, each with its pattern and parts as they may be shown. Without a message left, none of their words is. */
export async function withShownTitles<Cause extends Titled>(
  causes: Cause[],
  lens: Lens,
  tx?: Transaction,
): Promise<Cause[]> {
  if (seesAll(lens)) return causes;
  const reader = JSON.stringify([lens.audience, lens.masks.fields]);
  const keyOf = ({ groupId, pattern, part }: Titled): string => reader + JSON.stringify([`${groupId}`, pattern, part]);
  const titles = new Map(causes.map((cause) => [cause, cached.get(keyOf(cause))]));
  const unknown = causes.filter((cause) => !titles.get(cause) && (cause.pattern || cause.part));
  if (unknown.length > 0) {
    const check = (within: Transaction): Promise<(Title | undefined)[]> => checkTitles(within, unknown, lens);
    const checked = await (tx ? check(tx) : inSnapshot(check));
    if (cached.size + unknown.length > MOST_CACHED) cached.clear();
    for (const [at, cause] of unknown.entries()) {
      titles.set(cause, checked[at]);
      if (checked[at]) cached.set(keyOf(cause), checked[at]);
    }
  }
  return causes.map((cause) => ({ ...cause, ...(titles.get(cause) ?? shownTitle(cause, undefined, lens)) }));
}

export const withShownTitle = async <Cause extends Titled>(cause: Cause, lens: Lens): Promise<Cause> =>
  (await withShownTitles([cause], lens))[0] as Cause;

/** Audits showing the causes as they are stored, if others would see less of one. */
export async function auditTitles(actor: Actor, causes: Titled[], subject: string): Promise<void> {
  const forOthers = await withShownTitles(causes, await lensOfOthers(actor));
  if (!isDeepStrictEqual(forOthers, causes)) await recordWatching(actor, subject);
}

/** Without a part's value, which not everybody may see. */
export const titleInWords = ({ errorType, pattern, part }: Title & { errorType: string | null }): string =>
  (part ? "A part of " : "") + bounded([errorType, pattern].filter(Boolean).join(": ") || "No error text", 200);

/** The row that names each of the groups. */
export function readTitles(
  groupIds: string[],
  tx?: Transaction,
): Promise<{ groupId: string; errorType: string | null; pattern: string | null; part: Part[] | null }[]> {
  return query(
    sql`SELECT DISTINCT ON (group_id) group_id AS "groupId", error_type AS "errorType", pattern, part FROM cause c
        WHERE group_id = ANY (${groupIds}::bigint[]) ORDER BY group_id, ${TITLE_FIRST}`,
    tx,
  );
}

/** For what leaves Nixie: by group, its pattern without anything that it quotes from a body or a header. */
export async function patternsWithoutContent(
  groupIds: string[],
  tx?: Transaction,
): Promise<Map<string, string | null>> {
  if (groupIds.length === 0) return new Map();
  const lens = lensOf("withoutBodies", await loadMasks(tx));
  const titles = await withShownTitles(await readTitles(groupIds, tx), lens, tx);
  return new Map(titles.map(({ groupId, pattern }) => [groupId, pattern]));
}
