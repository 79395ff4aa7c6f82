// Changes to records that have no send waiting, and their removal.
import { signal } from "@/lib/db/signals";
import { amongIds, execute, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import type { State } from "@/lib/records/states";
import { addToTallies, withdrawals } from "./tallies";
import { allows, nextState } from "./transitions";

/** A record as somebody saw it. Once it has failed again, the pair no longer names it. */
export interface Seen {
  id: string;
  attempt: number;
}

/** `FROM` clause of (id, attempt) pairs, named `seen`. */
export const seenRows = (pairs: Seen[]): Sql =>
  sql`unnest(${pairs.map((p) => p.id)}::bigint[], ${pairs.map((p) => p.attempt)}::int[]) AS seen (id, attempt)`;

/**
 * Returns the ids of the records that it changed: those that are still as seen, and still in one of the states `from`.
 * It leaves a record whose send waits to `withdrawSends`.
 */
export async function changeRecords(
  tx: Transaction,
  event: "delete" | "restore" | "reopen" | "cancel",
  records: Seen[],
  from: State[],
): Promise<string[]> {
  const rows = await query<{ id: string }>(
    sql`UPDATE message m
        SET state = ${nextState(event, "m.prior_state")}, changed_at = now(),
            prior_state = ${event === "delete" ? sql`m.state` : sql`NULL`}
        FROM ${seenRows(records)}
        WHERE m.id = seen.id AND m.attempts = seen.attempt AND ${allows(event)}
          AND m.state::text = ANY (${from}::text[]) AND m.state::text NOT IN ('retrying', 'scheduled')
        RETURNING m.id`,
    tx,
  );
  return rows.map((row) => row.id);
}

/**
 * Puts records under other causes, each with its latest failure on the chart. It changes nothing else, so a send may wait.
 * Returns the ids of those that it moved. It passes over a record that has failed again, or that somebody holds.
 */
export async function moveRecords(tx: Transaction, moves: (Seen & { causeId: bigint })[]): Promise<Set<string>> {
  const rows = await query<{ id: string }>(
    sql`WITH moved AS MATERIALIZED (
          SELECT m.id, m.at, m.cause_id AS was, n.cause_id
          FROM unnest(${moves.map((m) => m.id)}::bigint[], ${moves.map((m) => m.attempt)}::int[], ${moves.map((m) => m.causeId)}::bigint[])
            AS n (id, attempt, cause_id),
          LATERAL (SELECT id, at, cause_id FROM message WHERE id = n.id AND attempts = n.attempt FOR NO KEY UPDATE SKIP LOCKED) m
        ), charted AS (
          INSERT INTO activity (cause_id, minute, failures, requeues)
          SELECT side.cause_id, date_trunc('minute', at), sum(side.n), 0
          FROM moved, LATERAL (VALUES (was, -1), (moved.cause_id, 1)) side (cause_id, n) GROUP BY 1, 2
        ), sighted AS (
          INSERT INTO sighting (cause_id, at)
          SELECT cause_id, min(at) FROM moved GROUP BY 1
          HAVING min(at) < coalesce((SELECT min(at) FROM sighting WHERE cause_id = moved.cause_id), 'infinity')
        )
        UPDATE message m SET cause_id = moved.cause_id FROM moved
        WHERE m.id = moved.id AND m.id = ANY (ARRAY(SELECT id FROM moved)) RETURNING m.id`,
    tx,
  );
  return new Set(rows.map((row) => row.id));
}

/** Locks records in everybody's order, sends first. Returns the ids of those that are there. */
export async function lockRecords(tx: Transaction, ids: string[]): Promise<string[]> {
  await execute(sql`SELECT FROM send WHERE message_id = ${amongIds(ids)} ORDER BY id FOR UPDATE`, tx);
  const rows = await query<{ id: string }>(
    sql`SELECT id FROM message WHERE id = ${amongIds(ids)} ORDER BY id FOR UPDATE`,
    tx,
  );
  return rows.map(({ id }) => id);
}

/**
 * Removes the waiting sends of locked records that are about to be purged, and counts them as withdrawn from their jobs.
 * A worker that has claimed one gives it up when it hears. Returns when the last such lease ends, since it may not hear.
 */
export async function dropWaitingSends(tx: Transaction, ids: string[]): Promise<Date | null> {
  const sends = await query<{ jobId: string | null; part: number; leaseUntil: Date | null }>(
    sql`DELETE FROM send WHERE message_id = ${amongIds(ids)} AND settled_at IS NULL
        RETURNING job_id AS "jobId", part, lease_until AS "leaseUntil"`,
    tx,
  );
  if (sends.length === 0) return null;
  await addToTallies(tx, withdrawals(sends));
  for (const topic of ["stops", "jobs"]) await signal(topic, tx);
  const leaseEnds = sends.flatMap(({ leaseUntil }) => leaseUntil?.getTime() ?? []);
  return leaseEnds.length > 0 ? new Date(Math.max(...leaseEnds)) : null;
}

/** Removes records for good, with all that belongs to them. The caller has locked them, and found no send waiting. */
export function purgeRecords(tx: Transaction, ids: string[]): Promise<number> {
  const theirs = sql`message_id = ANY (${ids}::bigint[])`;
  return execute(
    sql`WITH payloads AS (DELETE FROM payload WHERE ${theirs}),
             sends AS (DELETE FROM send WHERE ${theirs}),
             events AS (DELETE FROM event WHERE ${theirs})
        DELETE FROM message WHERE id = ANY (${ids}::bigint[])`,
    tx,
  );
}
