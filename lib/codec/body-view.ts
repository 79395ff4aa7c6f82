import { formatCount } from "@/lib/support/format";
import { openBody, readableText, readsAsJson } from "./body";
import type { Compression } from "./compression";
import type { ProtobufTypes } from "./formats/protobuf";
import { indentXml } from "./formats/xml";
import { indentJson } from "./json";
import { type Format, readStructure } from "./structure";
import { bounded } from "./text";

/** How much of a body a page shows, and so how much of it `viewBody` needs. */
export const MAX_VIEW_BYTES = 1024 * 1024;
const MAX_INDENTED = 4 * MAX_VIEW_BYTES;
const MAX_HEX_BYTES = 32 * 1024;
const MAX_PREVIEW_INPUT = 64 * 1024;
const PREVIEW_LENGTH = 200;

export interface BodyView {
  /** How `text` is written. The fields of a binary format are written as JSON. */
  format: "empty" | "json" | "text" | "hex";
  text: string;
  /** The format that was read, unless that is JSON or plain text. */
  readAs: Format | null;
  /** The uploaded type that names a Protobuf body's fields. */
  protobufType: string | null;
  /** The start of the bytes, when `text` has the fields of a binary format. */
  hex: string | null;
  charset: string | null;
  compression: Compression | null;
  base64: boolean;
  /** Only the start is shown. */
  cut: boolean;
  /** Sentences to show beside the body. */
  notes: string[];
}

export function viewBody(properties: Buffer, body: Buffer, totalSize: number, types?: ProtobufTypes): BodyView {
  const opened = openBody(properties, body, totalSize, MAX_VIEW_BYTES);
  const { bytes, complete, compression, base64, decoded } = opened;
  const { structure, unparsed } = readStructure(opened, types);
  const binary = structure?.format === "XML" ? null : structure;
  const text = binary ? null : readableText(opened);
  const shown = text === null && !binary ? bytes.subarray(0, MAX_HEX_BYTES) : bytes;
  const cut = !complete || shown.length < bytes.length;

  const notes: string[] = [];
  if (opened.unopened) notes.push(`${opened.unopened}, so it is shown as stored.`);
  if (unparsed) notes.push(`The body is marked as ${unparsed} but cannot be read as that, so it has no fields.`);
  if (text !== null && decoded?.guessed)
    notes.push("The body is not valid in its charset, so it is shown as Windows-1252.");
  if (binary?.guessed) notes.push(`The message does not name its format, but its bytes read as ${binary.format}.`);
  if (binary?.format === "Protobuf" && !binary.protobufType)
    notes.push("Fields are shown by number. An admin can upload their schema under Settings to name them.");
  if (cut) {
    const whole = compression || base64 ? "the opened body" : formatCount(totalSize, "byte");
    notes.push(`Only the first ${formatCount(shown.length, "byte")} of ${whole} are shown. A download has all of it.`);
  } else if (binary?.cut) notes.push("The body has too many fields to show them all. A download has all of it.");

  const common = {
    readAs: structure?.format ?? null,
    protobufType: binary?.protobufType ?? null,
    hex: binary && hexDump(bytes.subarray(0, MAX_HEX_BYTES)),
    charset: text === null ? null : (decoded?.charset ?? null),
    compression,
    base64,
    cut: cut || binary?.cut === true,
    notes,
  };
  if (bytes.length === 0 && complete) return { ...common, format: "empty", text: "", charset: null };
  if (binary) return { ...common, format: "json", text: indentJson(binary.json, MAX_INDENTED) ?? binary.json };
  if (text === null) return { ...common, format: "hex", text: hexDump(shown) };
  if (structure) return { ...common, format: "text", text: structure.cut ? text : indentXml(text, MAX_INDENTED) };
  const json = readsAsJson(text, complete) ? indentJson(text, MAX_INDENTED) : null;
  return { ...common, format: json === null ? "text" : "json", text: json ?? text };
}

/** One line for the grid, free of NUL. */
export function previewBody(properties: Buffer, bodyStart: Buffer, totalSize: number, types?: ProtobufTypes): string {
  const opened = openBody(properties, bodyStart.subarray(0, MAX_PREVIEW_INPUT), totalSize, PREVIEW_LENGTH * 8);
  const { bytes, complete, compression } = opened;
  const size = formatCount(totalSize, "byte");
  if (compression && bytes.length === 0 && !complete) return `Compressed with ${compression}, ${size}`;
  const { structure } = readStructure(opened, types);
  const text = structure && structure.format !== "XML" ? structure.json : readableText(opened);
  if (text === null) return `Binary, ${size}: ${hexPairs(bytes.subarray(0, 16))}${bytes.length > 16 ? " …" : ""}`;
  // An XML declaration and namespaces are the same in every row, and would fill the cell.
  const telling =
    structure?.format === "XML" ? text.replace(/^\s*<\?xml[^>]*>|\sxmlns(?::[\w.-]+)?="[^"]*"/g, "") : text;
  const line = telling.replace(/\s+/g, " ").trim();
  return bounded(complete ? line : `${line}…`, PREVIEW_LENGTH);
}

const hexPairs = (bytes: Buffer): string => bytes.toString("hex").replace(/..(?!$)/g, "$& ");

function hexDump(bytes: Buffer): string {
  const lines: string[] = [];
  for (let at = 0; at < bytes.length; at += 16) {
    const row = bytes.subarray(at, at + 16);
    const letters = row.toString("latin1").replace(/[^ -~]/g, ".");
    lines.push(`${at.toString(16).padStart(8, "0")}  ${hexPairs(row).padEnd(47)}  ${letters}`);
  }
  return lines.join("\n");
}
