import { isJson } from "@/lib/support/json";
import { declaresBase64, decodeBase64, looksLikeBase64 } from "./base64";
import { type DecodedText, decodeText, hasControls } from "./charset";
import {
  type Compression,
  decompress,
  detectCompression,
  namesCompression,
  unsupportedCompression,
} from "./compression";
import { type Labels, readLabels } from "./labels";
import { NO_PROPERTIES, readProperties } from "./properties";

export interface OpenedBody {
  labels: Labels;
  bytes: Buffer;
  complete: boolean;
  /** Base64 was undone, before any compression. */
  base64: boolean;
  /** The compression that was undone. */
  compression: Compression | null;
  /** Why it is still compressed, as a sentence without its full stop. */
  unopened: string | null;
  decoded: DecodedText | null;
}

/** Enough Base64 for a whole block of zstd, however little of the content is wanted. */
const BASE64_MARGIN_BYTES = 256 * 1024;

/** The first `maxBytes` of a body's content. `body` is only the start of it when `totalSize` is larger. */
export function openBody(properties: Buffer, body: Buffer, totalSize: number, maxBytes: number): OpenedBody {
  const labels = readLabels(readProperties(properties) ?? NO_PROPERTIES);
  const encoded = body.subarray(0, 2 * maxBytes + BASE64_MARGIN_BYTES);
  const binary = declaresBase64(labels) || looksLikeBase64(body) ? decodeBase64(encoded) : null;
  const packed = binary ?? body;
  const whole = (binary ? encoded : body).length >= totalSize;

  const finish = (bytes: Buffer, complete: boolean, compression: Compression | null): OpenedBody => {
    const decoded = decodeText(labels, bytes, complete);
    return { labels, bytes, complete, base64: binary !== null, compression, unopened: null, decoded };
  };
  const compression = detectCompression(labels.encodings, packed);
  const opened = compression && decompress(compression, packed, maxBytes);
  if (opened?.complete) return finish(opened.bytes, whole, compression);

  const stored = finish(packed.subarray(0, maxBytes), whole && packed.length <= maxBytes, null);
  // A label often outlives the compression that it named, and text can pass for the start of Brotli or raw deflate.
  if (readableText(stored) !== null && !stored.decoded?.guessed) return stored;
  if (opened && (opened.bytes.length > 0 || !whole)) return finish(opened.bytes, false, compression);

  const unsupported = unsupportedCompression(labels.encodings);
  if (unsupported)
    return { ...stored, unopened: `The body is compressed with ${unsupported}, which Nixie cannot open` };
  if (opened) return { ...stored, unopened: "The body's compressed data ends early, or expands too far to open" };
  if (compression || (namesCompression(labels.encodings) && readableText(stored) === null))
    return { ...stored, unopened: "The body is marked as compressed but does not open" };
  return stored;
}

export const readableText = ({ decoded }: OpenedBody): string | null =>
  decoded && !hasControls(decoded.text) ? decoded.text : null;

/** Of a text that was cut, only the start can be judged. */
export const readsAsJson = (text: string, complete: boolean): boolean =>
  complete ? isJson(text) : /^\s*(?:\{\s*"|\[\s*[[{"]|\[\s*-?[\d.]+\s*,)/.test(text);
