import { attachment } from "@/lib/support/attachment";
import { CSV_TYPE, csvRows } from "@/lib/support/csv";
import { recordAudit } from "./audit";
import { type AuditFilter, type AuditRecord, searchAudit } from "./audit-search";
import type { Actor } from "./permissions";

const BATCH = 1000;
const COLUMNS = ["id", "at", "actor", "action", "subject", "detail"];

const FORMATS = {
  csv: {
    contentType: CSV_TYPE,
    write: (records: AuditRecord[], first: boolean): string => csvRows(records, COLUMNS, first),
  },
  ndjson: {
    contentType: "application/x-ndjson",
    write: (records: AuditRecord[]): string => records.map((record) => `${JSON.stringify(record)}\n`).join(""),
  },
};

type Format = keyof typeof FORMATS;

/** One batch at a time, so memory stays flat and no connection is kept in between. */
async function* batches(format: Format, filter: AuditFilter): AsyncGenerator<string> {
  let cursor: string | undefined;
  do {
    const { items, nextCursor } = await searchAudit({ ...filter, cursor, limit: BATCH });
    yield FORMATS[format].write(items, cursor === undefined);
    cursor = nextCursor ?? undefined;
  } while (cursor);
}

export async function exportAudit(actor: Actor, format: Format, filter: AuditFilter): Promise<Response> {
  const { q, ...rest } = filter;
  const detail = { format, ...rest, searched: q ? true : undefined };
  await recordAudit(actor, { action: "audit.export", subject: "audit log", detail });
  const name = `nixie-audit-${new Date().toISOString().slice(0, 10)}.${format}`;
  return attachment(name, FORMATS[format].contentType, batches(format, filter));
}
