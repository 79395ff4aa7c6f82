import { openBody, readableText } from "@/lib/codec/body";
import { NO_PROPERTIES } from "@/lib/codec/properties";
import type { Stored } from "@/lib/masks/message";
import type { Shown } from "@/lib/masks/sight";
import { readItemsWithContent } from "@/lib/records/items";
import { csvRows } from "@/lib/support/csv";
import type { ExportContents } from "./export-contents";
import { BROKE_OFF_NOTE, GAP_NOTE, purgedNote } from "./export-notes";
import { batchesOf } from "./frozen-set";

const COLUMNS = [
  ...["id", "state", "at", "broker", "originQueue", "exchange", "routingKey", "reason", "messageId", "messageType"],
  ...["errorType", "errorMessage", "attempts", "sendError", "size", "bodyForm", "body"],
];
// Excel takes 32,767 characters in a cell.
const CELL_BYTES = 32_000;

type Cells = { bodyForm: string; body: string };

function cellsOf({ properties, body, size = body.length }: Stored): Cells {
  const opened = openBody(properties, body, size, CELL_BYTES);
  // Base64 is text already, and stays as it is stored.
  if (opened.base64)
    return { bodyForm: size > CELL_BYTES ? "text, cut" : "text", body: body.toString("utf8", 0, CELL_BYTES) };
  const text = readableText(opened);
  if (text !== null) return { bodyForm: opened.complete ? "text" : "text, cut", body: text };
  const start = body.subarray(0, (CELL_BYTES / 4) * 3);
  return { bodyForm: start.length === size ? "base64" : "base64, cut", body: start.toString("base64") };
}

function bodyCells(shown: Shown): Cells {
  const masked = shown.maskedBody();
  if (!masked) return cellsOf(shown.stored);
  const { bodyForm, body } = cellsOf({ properties: NO_PROPERTIES.bytes, body: masked });
  return { bodyForm: `${bodyForm}, masked`, body };
}

export async function* writeCsv({ sight, admit, set }: ExportContents): AsyncGenerator<string> {
  yield csvRows([], COLUMNS, true);
  let written = 0;
  try {
    for await (const ids of batchesOf(set)) {
      const rows: Record<string, unknown>[] = [];
      for await (const [item, shown] of readItemsWithContent(ids, sight, CELL_BYTES)) {
        await admit(shown);
        rows.push({ ...item, ...bodyCells(shown) });
      }
      written += rows.length;
      yield csvRows(rows, COLUMNS, false);
    }
  } catch (error) {
    // Unlike the other formats, CSV has no ending whose absence would show.
    yield csvRows([{ id: BROKE_OFF_NOTE }], COLUMNS, false);
    throw error;
  }
  if (written < set.count) yield csvRows([{ id: GAP_NOTE + purgedNote(set.count - written) }], COLUMNS, false);
}
