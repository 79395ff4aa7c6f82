import { stringify } from "csv-stringify/sync";
import { recordAudit } from "./audit";
import { type AuditFilter, type AuditRecord, searchAudit } from "./audit-search";
import type { Actor } from "./permissions";

const BATCH = 1000;
const COLUMNS = ["id", "at", "actor", "action", "subject", "detail"];

const FORMATS = {
  csv: {
    contentType: "text/csv; charset=utf-8",
    // Every cell is quoted, or a spreadsheet that splits at semicolons would find a formula inside one.
    write: (records: AuditRecord[], first: boolean): string =>
      stringify(records, { columns: COLUMNS, header: first, bom: first, quoted: true, escape_formulas: true }),
  },
  ndjson: {
    contentType: "application/x-ndjson",
    write: (records: AuditRecord[]): string => records.map((record) => `${JSON.stringify(record)}\n`).join(""),
  },
};

/** Reads one batch each time the client wants more, so memory stays flat and no connection is held in between. */
export async function exportAudit(actor: Actor, format: keyof typeof FORMATS, filter: AuditFilter): Promise<Response> {
  await recordAudit(actor, { action: "audit.export", subject: "audit log", detail: { format, ...filter } });
  let cursor: string | undefined;
  const body = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const { items, nextCursor } = await searchAudit({ ...filter, cursor, limit: BATCH });
      controller.enqueue(Buffer.from(FORMATS[format].write(items, cursor === undefined)));
      if (nextCursor) cursor = nextCursor;
      else controller.close();
    },
  });
  const name = `nixie-audit-${new Date().toISOString().slice(0, 10)}.${format}`;
  return new Response(body, {
    headers: { "content-type": FORMATS[format].contentType, "content-disposition": `attachment; filename="${name}"` },
  });
}
