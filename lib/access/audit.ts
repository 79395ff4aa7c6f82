import { scopeChecked } from "@/lib/db/scoping";
import { execute, sql, type Transaction } from "@/lib/db/sql";
import { extentOf, type Place } from "@/lib/support/extent";
import { EVERYTHING, type Scope } from "@/lib/support/scope";
import type { AuditAction, AuditDetail } from "./audit-terms";

interface AuditEntry<Detail> {
  action: AuditAction;
  /** What it was done to, as a person would search for it: `message 12`, `queue orders.dlq`. */
  subject: string;
  /** A name that audit-terms.ts does not list is refused, even when it comes in a spread request. */
  detail?: Detail & Record<Exclude<keyof Detail, keyof AuditDetail>, never>;
  /** Every queue that it tells of. Without it, a limited user sees the entry only if its actor was limited as much. */
  about?: Place[];
  /** In place of `about`, for a subject that has one. */
  extent?: Scope;
}

/** A name taken from a message may hold what PostgreSQL refuses, and that must not fail the action. */
const storable = (text: string): string => text.replace(/\0|\p{Surrogate}/gu, "\uFFFD");

const storableJson = (json: object): string =>
  JSON.stringify(json, (_key, value) => (typeof value === "string" ? storable(value) : value));

const OF_AN_ACCOUNT = /^(session|user)\./;

export async function recordAudit<Detail extends AuditDetail>(
  actor: { name: string },
  entry: AuditEntry<Detail>,
  tx?: Transaction,
): Promise<void> {
  // What people do to their own accounts is no business of their team's.
  const extent = OF_AN_ACCOUNT.test(entry.action) ? EVERYTHING : (entry.extent ?? extentOf(entry.about));
  // In SQL, because every call that schedules a message writes an entry.
  const insert = sql`INSERT INTO audit (actor, action, subject, detail, extent)
                     VALUES (${storable(actor.name)}, ${entry.action}, ${storable(entry.subject)},
                             ${storableJson(entry.detail ?? {})}, ${storableJson(extent)})`;
  await scopeChecked(() => execute(insert, tx));
}
