import { signal } from "@/lib/db/signals";
import { query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { groupBy } from "@/lib/support/collections";
import type { Claim } from "./claims";
import { addToTallies, type TallyChange } from "./tallies";

export interface Settlement {
  claim: Claim;
  state: "sent" | "failed" | "missed";
  error: string | null;
}

const AFTER_REPLAY = { sent: "requeued", failed: "failed", missed: "failed" };
const AFTER_SCHEDULED = { sent: "sent", failed: "undelivered", missed: "missed" };

/**
 * A confirm counts even after the lease ran out, which spares a repeat; a failure counts only from the lease's holder.
 * A send that capture has seen come back is settled already, so its record, now on a later attempt, stays untouched.
 */
function settleAlike(tx: Transaction, alike: [Settlement, ...Settlement[]]): Promise<TallyChange[]> {
  const [{ state, error, claim }] = alike;
  return query<TallyChange>(
    sql`WITH settled AS (
          UPDATE send SET state = ${state}, error = ${error}, settled_at = now(), lease_until = NULL
          WHERE id = ANY (${alike.map((each) => each.claim.id)}::bigint[]) AND settled_at IS NULL
            AND ${state === "sent" ? sql`true` : sql`claims = ${claim.claims}`}
          RETURNING message_id, job_id
        ), changed AS (
          UPDATE message SET state = ${(claim.replay ? AFTER_REPLAY : AFTER_SCHEDULED)[state]}, send_error = ${error}, changed_at = now()
          WHERE id = ANY (ARRAY(SELECT message_id FROM settled))
          RETURNING cause_id, state
        ), charted AS (
          INSERT INTO activity (cause_id, minute, failures, requeues)
          SELECT cause_id, date_trunc('minute', now()), 0, count(*) FROM changed WHERE state = 'requeued' GROUP BY 1
        )
        SELECT job_id AS "jobId", count(*)::int AS ${state === "sent" ? sql`sent` : sql`unsendable`}
        FROM settled WHERE job_id IS NOT NULL GROUP BY 1`,
    tx,
  );
}

export async function settle(settlements: Settlement[]): Promise<void> {
  if (settlements.length === 0) return;
  const groups = groupBy(settlements, ({ state, error, claim }) => `${state} ${claim.replay} ${claim.claims} ${error}`);
  await transaction(async (tx) => {
    const changes: TallyChange[] = [];
    for (const alike of groups.values()) changes.push(...(await settleAlike(tx, alike)));
    await addToTallies(tx, changes);
    if (changes.length > 0) await signal("jobs", tx);
  });
}
