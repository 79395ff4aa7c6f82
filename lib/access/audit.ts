import { scopeChecked } from "@/lib/db/scoping";
import { execute, sql, type Transaction } from "@/lib/db/sql";
import { extentOf, type Place } from "@/lib/support/extent";
import type { Scope } from "@/lib/support/scope";

interface AuditEntry {
  /** `noun.verb`, such as `job.start`. */
  action: string;
  /** What it was done to, as a person would search for it: `message 12`, `queue orders.dlq`. */
  subject: string;
  /** Never a body or a secret. */
  detail?: Record<string, unknown>;
  /** Every queue that it tells of. Without it, a limited user sees the entry only if its actor was limited as much. */
  about?: Place[];
  /** In place of `about`, for a subject that has one. */
  extent?: Scope;
}

/** A name taken from a message may hold what PostgreSQL refuses, and that must not fail the action. */
const storable = (text: string): string => text.replace(/\0|\p{Surrogate}/gu, "\uFFFD");

export async function recordAudit(actor: { name: string }, entry: AuditEntry, tx?: Transaction): Promise<void> {
  const detail = JSON.stringify(entry.detail ?? {}, (_key, value) =>
    typeof value === "string" ? storable(value) : value,
  );
  // In SQL, because every call that schedules a message writes an entry.
  const insert = sql`INSERT INTO audit (actor, action, subject, detail, extent)
                     VALUES (${storable(actor.name)}, ${entry.action}, ${storable(entry.subject)}, ${detail},
                             ${JSON.stringify(entry.extent ?? extentOf(entry.about))})`;
  await scopeChecked(() => execute(insert, tx));
}
