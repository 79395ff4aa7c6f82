import { type OpenedBody, openBody, readableText, readsAsJson } from "./body";
import { CODECS } from "./compression";

const SNIFFED_BYTES = 4096;

/** Only types that open harmlessly: a message's HTML, SVG or script is saved as `.txt`. */
const EXTENSIONS: [contentType: RegExp, extension: string, isText: boolean][] = [
  [/ndjson|jsonl/, "ndjson", true],
  [/json$/, "json", true],
  [/^(?!.*(?:svg|html)).*xml$/, "xml", true],
  [/yaml$/, "yaml", true],
  [/\/csv$/, "csv", true],
  [/protobuf/, "pb", false],
  [/msgpack/, "msgpack", false],
  [/avro/, "avro", false],
  [/cbor$/, "cbor", false],
  [/\/pdf$/, "pdf", false],
  [/\/zip$/, "zip", false],
  [/^image\/png$/, "png", false],
  [/^image\/jpeg$/, "jpg", false],
  [/^image\/gif$/, "gif", false],
];

/** A name that Windows, macOS and Linux all accept, and that cannot leave its folder. */
export function downloadName(routingKey: string, id: string, properties: Buffer, bodyStart: Buffer): string {
  const opened = openBody(properties, bodyStart, bodyStart.length, SNIFFED_BYTES);
  const stem = `${safe(routingKey) || "message"}-${safe(id)}`;
  const unreserved = /^(?:con|prn|aux|nul|com\p{N}|lpt\p{N})\./iu.test(stem) ? `_${stem}` : stem;
  const suffix = (opened.compression ? CODECS[opened.compression].suffix : "") + (opened.base64 ? ".b64" : "");
  return `${unreserved}.${extension(opened)}${suffix}`;
}

function safe(text: string): string {
  const plain = text.replace(/[^\p{L}\p{N}._-]+/gu, "_").replace(/\.{2,}/g, ".");
  // File systems count bytes, so this leaves room for the rest in 255.
  const short = Buffer.from(plain).toString("utf8", 0, 100);
  return short.replace(/^[._-]+|[._\ufffd-]+$/g, "");
}

function extension(opened: OpenedBody): string {
  const [declared = ""] = opened.labels.contentTypes;
  const contentType = declared.split(";")[0]?.trim().toLowerCase() ?? "";
  const text = readableText(opened);
  const known = EXTENSIONS.find(([pattern, , isText]) => pattern.test(contentType) && (!isText || text !== null));
  if (known) return known[1];
  if (text === null || text === "") return "bin";
  return readsAsJson(text, false) || (/^\s*[[{]/.test(text) && readsAsJson(text, true)) ? "json" : "txt";
}
