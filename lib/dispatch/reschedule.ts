import { signal } from "@/lib/db/signals";
import { execute, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { addToTallies } from "./tallies";

export interface Rescheduling {
  /** An expression that may use the send's present `s.due_at`. */
  dueAt: Sql;
  /** A job that adopts the sends, and so counts their outcomes. */
  job?: { id: string; actor: string; bulk: boolean };
}

/** Gives a new due time to the waiting sends that `which` picks (a condition on `s`), and returns their records' ids. */
export async function rescheduleSends(tx: Transaction, which: Sql, { dueAt, job }: Rescheduling): Promise<string[]> {
  const adoption = job
    ? sql`, job_id = ${job.id}, actor = ${job.actor}, bulk = ${job.bulk}, was_due_at = s.due_at, was_actor = s.actor`
    : sql``;
  const rows = await query<{ id: string }>(
    sql`WITH moved AS (
          UPDATE send s SET due_at = ${dueAt}, late_after = ${dueAt} + (s.late_after - s.due_at), held = false ${adoption}
          WHERE s.settled_at IS NULL AND s.claims = 0 AND s.job_id IS NULL AND ${which}
          RETURNING s.message_id, s.due_at, s.replay
        )
        UPDATE message m SET at = CASE WHEN moved.replay THEN m.at ELSE moved.due_at END, changed_at = now()
        FROM moved WHERE m.id = moved.message_id RETURNING m.id`,
    tx,
  );
  if (rows.length > 0) await signal("sends", tx);
  return rows.map((row) => row.id);
}

/**
 * Gives the sends that a job hastened, and that have not left yet, their old due time back.
 * A rule's are held until it has looked at them, since it may be off or paused.
 */
export async function putBackSends(tx: Transaction, jobId: string): Promise<void> {
  const withdrawn = await execute(
    sql`WITH put_back AS (
          UPDATE send s SET due_at = was_due_at, late_after = was_due_at + (late_after - due_at), actor = was_actor,
                            was_due_at = NULL, was_actor = NULL, job_id = NULL, held = rule_id IS NOT NULL, bulk = rule_id IS NOT NULL
          WHERE job_id = ${jobId} AND state = 'due' AND claims = 0 AND was_due_at IS NOT NULL
          RETURNING s.message_id, s.due_at, s.replay
        )
        UPDATE message m SET at = CASE WHEN p.replay THEN m.at ELSE p.due_at END FROM put_back p WHERE m.id = p.message_id`,
    tx,
  );
  if (withdrawn > 0) for (const topic of ["sends", "rules"]) await signal(topic, tx);
  await addToTallies(tx, [{ jobId, withdrawn }]);
}
