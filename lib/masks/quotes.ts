// For whoever may see no content at all: an error without anything that it quotes from its message.
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { readProperties } from "@/lib/codec/properties";
import { replayable } from "@/lib/codec/replay";
import type { SourceHints } from "@/lib/codec/types";
import { type Document, InnerDocuments, openDocument, type Stored } from "./documents";
import { NO_MASKS } from "./masks";
import { asArrival, DEEPEST_INNER, namesError } from "./message";
import { type Piece, topOf } from "./pieces";
import { HIDDEN } from "./placeholders";
import { walkProperties } from "./property-pieces";
import { Redactor } from "./redactor";

const WORD = /[^\s"'`,;()<>[\]{}]{4,}/g;

/** An address or a number, which an error may pick out of a sentence. Plain words would leave nothing of the error. */
const looksLikeData = (word: string): boolean => /[\d@]/.test(word);

/** Everybody who may list messages sees a message's id and type, and the error itself is in a header. */
const isContent = ({ place }: Piece): boolean =>
  place.area === "body" || !(namesError(place) || place.step === "type" || place.step === "messageId");

/** The values of the message as its consumer got it, which leaves out what was added when it failed. */
export function quotedContent(stored: Stored, types?: ProtobufTypes, hints: SourceHints = {}): Redactor {
  const redactor = new Redactor(HIDDEN);
  const inner = new InnerDocuments();

  function addDocument({ text, walk, isWhole }: Document, depth: number): void {
    if (!isWhole || depth > DEEPEST_INNER) redactor.addUnknown();
    else if (walk) walk(text, topOf(NO_MASKS, "body"), (piece) => addPiece(piece, depth));
    else if (text) redactor.addWordsOf(text);
  }

  function addPiece(piece: Piece, depth: number): undefined {
    if (!isContent(piece)) return;
    const text = piece.syntax.read(piece.written);
    if (piece.isKey && !looksLikeData(text)) return;
    redactor.add(text);
    const document = inner.open(text);
    if (document) addDocument(document, depth + 1);
    else if (text.includes(" "))
      for (const word of text.match(WORD) ?? []) if (looksLikeData(word)) redactor.add(word.replace(/[.:!?]+$/, ""));
  }

  const { properties, body } = replayable(asArrival(stored), hints);
  const decoded = readProperties(properties);
  if (decoded) walkProperties(decoded, NO_MASKS, (piece) => addPiece(piece, 0));
  const isCut = (stored.size ?? 0) > stored.body.length;
  if (isCut) redactor.addUnknown();
  else addDocument(openDocument({ properties, body }, types), 0);
  return redactor;
}
