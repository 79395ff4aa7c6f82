// Editing a scheduled message. Each edit is stored as the record's next arrival, which people see as its next version.
// So the original stays as it is, and whatever reads a record's latest arrival shows what will be sent.
import { signal } from "@/lib/db/signals";
import { query, sql, type Transaction } from "@/lib/db/sql";
import type { Draft } from "@/lib/records/draft";
import { insertCauses, insertPayloads } from "./arrivals";
import type { Seen } from "./records";
import { UNTRIED } from "./sends";

/**
 * Points the waiting send at `draft`, and at `dueAt` if that is given. Returns its due time, or nothing if it was too late.
 *
 * The send's row decides the race with a worker. If the worker's claim comes first, the send is no longer untried and
 * nothing changes. If this comes first, the claim skips the locked row, and a later one takes the new version whole.
 */
export async function addVersion(
  tx: Transaction,
  { id, attempt }: Seen,
  draft: Omit<Draft, "at">,
  dueAt?: Date,
): Promise<Date | undefined> {
  const { cause, digest, routingKey } = draft;
  await insertCauses(tx, [draft]);
  const [changed] = await query<{ at: Date }>(
    sql`WITH changed AS (
          UPDATE send s
          SET attempt = s.attempt + 1, broker = ${cause.broker}, target = ${cause.exchange ?? ""}, digest = ${digest},
              due_at = coalesce(${dueAt ?? null}::timestamptz, s.due_at), parked_for = NULL
          WHERE s.message_id = ${id} AND s.attempt = ${attempt} AND NOT s.replay AND ${UNTRIED} AND s.job_id IS NULL
          RETURNING s.message_id, s.attempt, s.due_at
        )
        UPDATE message m
        SET attempts = c.attempt, at = c.due_at, cause_id = ${cause.id}, digest = ${digest}, routing_key = ${routingKey},
            changed_at = now()
        FROM changed c WHERE m.id = c.message_id RETURNING m.at`,
    tx,
  );
  if (!changed) return undefined;
  await insertPayloads(tx, [{ id, attempt: attempt + 1, draft: { ...draft, at: changed.at } }]);
  await signal("sends", tx);
  return changed.at;
}
