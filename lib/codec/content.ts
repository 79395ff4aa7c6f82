import { openBody, readableText, readsAsJson } from "./body";
import type { ProtobufTypes } from "./formats/protobuf";
import { readStructure } from "./structure";
import { bounded } from "./text";

/** A body as a search reads it. */
export interface Content {
  /** The opened body as text. A binary format such as Protocol Buffers still has its strings in it. */
  text: string;
  /** The fields of a body in another format than JSON, written as JSON. */
  fields: string | null;
  /** `cut`: only its start was read. `unopened`: it is compressed, encoded or binary in a way that could not be read. */
  gap: "cut" | "unopened" | null;
}

/** `body` is only the start of it when `totalSize` is larger. */
export function readContent(
  properties: Buffer,
  body: Buffer,
  totalSize: number,
  maxBytes: number,
  types?: ProtobufTypes,
): Content {
  const opened = openBody(properties, body, totalSize, maxBytes);
  const { bytes, complete, decoded } = opened;
  const { structure, unparsed } = readStructure(opened, types);
  const isBinary = structure !== null && structure.format !== "XML";
  let text = (isBinary ? undefined : decoded?.text) ?? bytes.toString();
  // JSON must stay whole for its fields to be read. Anything else can be found by its Base64 as well.
  if (opened.base64 && !readsAsJson(text, complete)) text += `\n${body.toString("latin1", 0, maxBytes)}`;

  const unopened = opened.unopened !== null || unparsed !== null || (!structure && readableText(opened) === null);
  return {
    text: bounded(text.replaceAll("\0", " "), Number.POSITIVE_INFINITY),
    fields: structure?.json ?? null,
    gap: unopened ? "unopened" : complete && !structure?.cut ? null : "cut",
  };
}
