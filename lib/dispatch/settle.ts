import { signal } from "@/lib/db/signals";
import { query, sql, type Transaction, transaction } from "@/lib/db/sql";
import type { Claim } from "./claims";
import { addToTallies, type TallyChange } from "./tallies";

export interface Settlement {
  claim: Claim;
  state: "sent" | "failed" | "missed";
  error: string | null;
}

/**
 * A confirm counts even after the lease ran out, which spares a repeat; a failure counts only from the lease's holder.
 * A send that capture has already seen come back is settled, and its record is on a later attempt: both stay untouched.
 */
function settleSends(tx: Transaction, settlements: Settlement[]): Promise<TallyChange[]> {
  return query<TallyChange>(
    sql`WITH settled AS (
          UPDATE send s SET state = o.state, error = o.error, settled_at = now(), lease_until = NULL
          FROM unnest(
            ${settlements.map((s) => s.claim.id)}::bigint[], ${settlements.map((s) => s.claim.claims)}::int[],
            ${settlements.map((s) => s.state)}::send_state[], ${settlements.map((s) => s.error)}::text[]
          ) AS o (id, claims, state, error)
          WHERE s.id = o.id AND s.settled_at IS NULL AND (o.state = 'sent' OR s.claims = o.claims)
          RETURNING s.message_id, s.attempt, s.state, s.error, s.replay, s.job_id
        ), changed AS (
          UPDATE message m
          SET send_error = s.error, changed_at = now(), state = (CASE
                WHEN s.replay THEN CASE s.state WHEN 'sent' THEN 'requeued' ELSE 'failed' END
                ELSE CASE s.state WHEN 'failed' THEN 'undelivered' ELSE s.state::text END END)::message_state
          FROM settled s WHERE m.id = s.message_id AND m.attempts = s.attempt
          RETURNING m.cause_id, m.state
        ), charted AS (
          INSERT INTO activity (cause_id, minute, failures, requeues)
          SELECT cause_id, date_trunc('minute', now()), 0, count(*) FROM changed WHERE state = 'requeued' GROUP BY 1
        )
        SELECT job_id AS "jobId", count(*) FILTER (WHERE state = 'sent')::int AS sent,
               count(*) FILTER (WHERE state <> 'sent')::int AS unsendable
        FROM settled WHERE job_id IS NOT NULL GROUP BY 1`,
    tx,
  );
}

export async function settle(settlements: Settlement[]): Promise<void> {
  if (settlements.length === 0) return;
  await transaction(async (tx) => {
    const changes = await settleSends(tx, settlements);
    await addToTallies(tx, changes);
    if (changes.length > 0) await signal("jobs", tx);
  });
}
