import { formatCount } from "@/lib/support/format";
import { type DecodedText, decodeText, hasControls } from "./charset";
import { type Compression, decompress, detectCompression } from "./compression";
import { indentJson } from "./json";
import { NO_PROPERTIES, readProperties } from "./properties";
import { bounded } from "./text";

/** How much of a body a page shows, and so how much of it `viewBody` needs. */
export const MAX_VIEW_BYTES = 1024 * 1024;
const MAX_HEX_BYTES = 32 * 1024;
const MAX_PREVIEW_INPUT = 64 * 1024;
const PREVIEW_LENGTH = 200;

export interface OpenedBody {
  bytes: Buffer;
  complete: boolean;
  /** The compression that was undone. */
  compression: Compression | null;
  /** It says it is compressed, and does not open. */
  corrupt: boolean;
  decoded: DecodedText | null;
}

/** The first `maxBytes` of a body's content. `body` is only the start of it when `totalSize` is larger. */
export function openBody(propertyBytes: Buffer, body: Buffer, totalSize: number, maxBytes: number): OpenedBody {
  const properties = readProperties(propertyBytes) ?? NO_PROPERTIES;
  const compression = detectCompression(properties, body);
  const opened = compression && decompress(compression, body, maxBytes);
  const bytes = opened?.bytes ?? body.subarray(0, maxBytes);
  const complete = body.length >= totalSize && (opened?.complete ?? body.length <= maxBytes);
  return {
    bytes,
    complete,
    compression: opened && compression,
    corrupt: compression !== null && !opened,
    decoded: decodeText(properties, bytes, complete),
  };
}

export const readableText = ({ decoded }: OpenedBody): string | null =>
  decoded && !hasControls(decoded.text) ? decoded.text : null;

export interface BodyView {
  format: "empty" | "json" | "text" | "hex";
  text: string;
  charset: string | null;
  compression: Compression | null;
  /** Only the start is shown. */
  cut: boolean;
  /** Sentences to show beside the body. */
  notes: string[];
}

export function viewBody(properties: Buffer, body: Buffer, totalSize: number): BodyView {
  const opened = openBody(properties, body, totalSize, MAX_VIEW_BYTES);
  const { bytes, complete, compression, decoded } = opened;
  const text = readableText(opened);
  const shown = text === null ? bytes.subarray(0, MAX_HEX_BYTES) : bytes;
  const cut = !complete || shown.length < bytes.length;

  const notes: string[] = [];
  if (opened.corrupt) notes.push("The body is marked as compressed but does not open, so it is shown as stored.");
  if (text !== null && decoded?.guessed)
    notes.push("The body is not valid in its charset, so it is shown as Windows-1252.");
  if (cut) {
    const whole = compression ? "the opened body" : formatCount(totalSize, "byte");
    notes.push(`Only the first ${formatCount(shown.length, "byte")} of ${whole} are shown. A download has all of it.`);
  }

  const common = { compression, cut, notes, charset: text === null ? null : (decoded?.charset ?? null) };
  if (bytes.length === 0 && complete) return { ...common, format: "empty", text: "", charset: null };
  if (text === null) return { ...common, format: "hex", text: hexDump(shown) };
  const json = isJson(text, complete) ? indentJson(text, 4 * MAX_VIEW_BYTES) : null;
  return { ...common, format: json === null ? "text" : "json", text: json ?? text };
}

/** One line for the grid, free of NUL. */
export function previewBody(properties: Buffer, bodyStart: Buffer, totalSize: number): string {
  const opened = openBody(properties, bodyStart.subarray(0, MAX_PREVIEW_INPUT), totalSize, PREVIEW_LENGTH * 8);
  const text = readableText(opened)?.replace(/\s+/g, " ").trim();
  if (text !== undefined) return bounded(opened.complete ? text : `${text}…`, PREVIEW_LENGTH);
  return `Binary, ${formatCount(totalSize, "byte")}: ${hexPairs(opened.bytes.subarray(0, 16))}${opened.bytes.length > 16 ? " …" : ""}`;
}

/** The body's text for searching, free of NUL. A binary format such as Protocol Buffers still has its strings as UTF-8. */
export function bodyText(properties: Buffer, body: Buffer, maxBytes: number): { text: string; complete: boolean } {
  const { decoded, bytes, complete } = openBody(properties, body, body.length, maxBytes);
  return {
    text: bounded((decoded?.text ?? bytes.toString()).replaceAll("\0", " "), Number.POSITIVE_INFINITY),
    complete,
  };
}

/** Of a text that was cut, only the start can be judged. */
export function isJson(text: string, complete: boolean): boolean {
  if (!complete) return /^\s*(?:\{\s*"|\[\s*[[{"]|\[\s*-?[\d.]+\s*,)/.test(text);
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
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
