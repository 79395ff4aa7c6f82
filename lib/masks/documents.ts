// Opens a body, and the documents that its strings hold, into text whose pieces can be walked.

import { openBody, readableText } from "@/lib/codec/body";
import { type Content, plainJsonOf } from "@/lib/codec/edit";
import type { ProtobufTypes } from "@/lib/codec/formats/protobuf";
import { growTree } from "@/lib/codec/formats/tree";
import { readXml } from "@/lib/codec/formats/xml";
import { NO_PROPERTIES } from "@/lib/codec/properties";
import { readStructure, type Structure } from "@/lib/codec/structure";
import type { Arrival } from "@/lib/codec/types";
import { isJson } from "@/lib/support/json";
import { walkJson } from "./json-pieces";
import type { Walk } from "./pieces";
import { walkXml } from "./xml-pieces";

/** As much as a page shows and a search reads. A body with more content than this has no fields. */
export const MASKED_BYTES = 1024 * 1024;
const MOST_INNER_BYTES = 4 * MASKED_BYTES;

/** An arrival, or any other message. `body` is only the start of it when `size` is larger. */
export interface Stored extends Content, Partial<Pick<Arrival, "sourceQueue" | "exchange" | "typed">> {
  size?: number;
}

export interface Document {
  /** The fields of a binary format are written as JSON. Other bytes are read as UTF-8. */
  text: string;
  /** Absent when it has no fields. */
  walk?: Walk;
  /** All of its content was read. */
  isWhole: boolean;
  /** `text` is what the sender wrote, so that it can be shown with a value taken out. */
  isText: boolean;
  /** It was in Base64. */
  isEncoded?: boolean;
  /** The charset that its text was in. */
  charset?: string;
  structure?: Structure | null;
}

const hasOwnDtd = (xml: string): boolean => /<!DOCTYPE[^>]*\[/.test(xml);

/** For a JSON object or array, also when that is inside a JSON string, and for XML. */
export function walkOf(text: string): Walk | undefined {
  if (/^\s*[[{]/.test(text)) return isJson(text) ? walkJson : undefined;
  if (/^\s*"\s*[[{<]/.test(text)) return isJson(text) && walkOf(JSON.parse(text)) ? walkJson : undefined;
  if (!/^\s*<[?!\p{L}_]/u.test(text) || hasOwnDtd(text)) return undefined;
  return growTree((growth) => readXml(text, true, growth), true)?.cut === false ? walkXml : undefined;
}

export function openDocument(stored: Stored, types?: ProtobufTypes): Document {
  const { properties, body, size = body.length } = stored;
  const json = size === body.length && size <= MASKED_BYTES ? plainJsonOf(stored) : undefined;
  if (json !== undefined) return { text: json, walk: walkJson, isWhole: true, isText: true };

  const opened = openBody(properties, body, size, MASKED_BYTES);
  const { structure } = readStructure(opened, types);
  const isWhole = opened.complete && opened.unopened === null;
  const facts = { isWhole, isEncoded: opened.base64, charset: opened.decoded?.charset, structure };
  if (structure && structure.format !== "XML") {
    // Bytes can fit an array or a single value by chance.
    const hasFields = isWhole && !structure.cut && (structure.guessed ? /^\{/ : /^[[{]/).test(structure.json);
    const text = hasFields ? structure.json : `${structure.json}\n${opened.bytes}`;
    return { ...facts, text, walk: hasFields ? walkJson : undefined, isText: false };
  }
  const text = readableText(opened);
  if (text === null) return { ...facts, text: `${opened.decoded?.text ?? ""}\n${opened.bytes}`, isText: false };
  const isXml = structure && !structure.cut && !hasOwnDtd(text);
  return { ...facts, text, walk: isWhole ? (isXml ? walkXml : walkOf(text)) : undefined, isText: true };
}

/** How JSON, XML, gzip and zstd begin in Base64. */
const ENCODED_START = /^(?:e[wy]|W[wy3]|P[D-H]|H4s|KLUv)[\w+/-]{13}/;
/** JSON, XML and PHP's serialisation, which plainly have fields even where they cannot be read. */
const DOCUMENT_START = /^\s*(?:\{\s*"|\[\s*\{\s*"|<\?xml|[OC]:\d+:\\?"|a:\d+:\{)/;

/** Opens the strings of one message, each once. It stops when they have expanded too far. */
export class InnerDocuments {
  private readonly opened = new Map<string, Document | undefined>();
  private bytesLeft = MOST_INNER_BYTES;

  /** Undefined for ordinary text. */
  open(text: string): Document | undefined {
    if (!/^\s*["[{<]|^[OCa]:\d/.test(text) && !ENCODED_START.test(text)) return undefined;
    if (!this.opened.has(text)) this.opened.set(text, this.read(text));
    return this.opened.get(text);
  }

  private read(text: string): Document | undefined {
    if (this.bytesLeft < 0) return { text, isWhole: false, isText: true };
    const document = ENCODED_START.test(text)
      ? openDocument({ properties: NO_PROPERTIES.bytes, body: Buffer.from(text) })
      : { text, walk: walkOf(text), isWhole: true, isText: true };
    this.bytesLeft -= document.text.length;
    return document.walk || !document.isWhole || DOCUMENT_START.test(document.text) ? document : undefined;
  }
}
