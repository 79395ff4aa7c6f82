import { execute, sql, type Transaction } from "@/lib/db/sql";

export interface AuditEntry {
  /** `noun.verb`, such as `job.start`. */
  action: string;
  /** What it was done to, as a person would search for it: `message 12`, `queue orders.dlq`. */
  subject: string;
  /** Never a body or a secret. */
  detail?: Record<string, unknown>;
}

export async function recordAudit(actor: { name: string }, entry: AuditEntry, tx?: Transaction): Promise<void> {
  await execute(
    sql`INSERT INTO audit (actor, action, subject, detail)
        VALUES (${actor.name}, ${entry.action}, ${entry.subject}, ${JSON.stringify(entry.detail ?? {})})`,
    tx,
  );
}
