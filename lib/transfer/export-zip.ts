import type { InspectedField } from "@/lib/codec/inspect";
import type { Shown } from "@/lib/masks/sight";
import { bodyFile } from "@/lib/records/download";
import { type Item, readItemsWithContent } from "@/lib/records/items";
import { bodySlices } from "@/lib/records/payloads";
import { type ExportContents, gapsIn } from "./export-contents";
import { DETAILS_FILE, GAPS_FILE, MASKED_FILE, MASKED_NOTE } from "./export-notes";
import { batchesOf } from "./frozen-set";
import { INLINE_BYTES } from "./limits";
import { Spool } from "./spool";
import { type ZipEntry, zip } from "./zip";

/** A number that JSON would round stays text. */
function plainValue({ type, value, children }: InspectedField): unknown {
  if (children) return type === "array" ? children.map(plainValue) : plainFields(children);
  if (type === "string" || type === "bytes") return value;
  if (type === "boolean" || type === "void") return type === "void" ? null : value === "true";
  return String(Number(value)) === value && Math.abs(Number(value)) <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

const plainFields = (fields: InspectedField[]): Record<string, unknown> =>
  Object.fromEntries(fields.map((field) => [field.name, plainValue(field)]));

/** What a reader of the body needs beside it. */
function detailsLine(file: string, item: Item, shown: Shown): Buffer {
  const { id, state, at, broker, originQueue, exchange, routingKey, reason, messageId, messageType } = item;
  const { errorType, errorMessage, attempts } = item;
  const { stackTrace, properties, headers } = shown.inspect();
  const line = {
    ...{ file, id, state, at, broker, originQueue, exchange, routingKey, reason, messageId, messageType, attempts },
    ...{ errorType, errorMessage, stackTrace, properties: plainFields(properties), headers: plainFields(headers) },
  };
  return Buffer.from(`${JSON.stringify(line)}\n`);
}

const note = (name: string, lines: string[]): ZipEntry => ({
  name,
  modified: new Date(),
  content: Buffer.from(`${lines.join("\n")}\n`),
});

async function* entries(contents: ExportContents): AsyncGenerator<ZipEntry> {
  const { sight, admit, set } = contents;
  const details = new Spool();
  let written = 0;
  try {
    for await (const ids of batchesOf(set)) {
      for await (const [item, shown] of readItemsWithContent(ids, sight, INLINE_BYTES)) {
        await admit(shown);
        const { id, attempts, size } = item;
        const { name, body, isMasked } = bodyFile(shown, item.routingKey, id);
        await details.append(detailsLine(name, item, shown));
        written++;
        const content = isMasked || body.length === size ? body : () => bodySlices(id, attempts, size, body);
        yield { name, modified: new Date(item.at), content };
      }
    }
    if (written > 0) yield { name: DETAILS_FILE, modified: new Date(), content: () => details.chunks() };
  } finally {
    await details.close();
  }
  if (!sight.masks.isEmpty) yield note(MASKED_FILE, [MASKED_NOTE]);
  const gaps = gapsIn(contents, written);
  if (gaps.length > 0) yield note(GAPS_FILE, gaps);
}

export const writeZip = (contents: ExportContents): AsyncGenerator<Buffer> => zip(entries(contents));
