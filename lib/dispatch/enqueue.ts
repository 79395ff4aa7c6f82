import { signal } from "@/lib/db/signals";
import { execute, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { hash64 } from "@/lib/records/hashes";
import type { State } from "@/lib/records/states";
import { groupBy } from "@/lib/support/collections";
import type { Destination } from "./route";
import { addToTallies } from "./tallies";

/** A record as somebody saw it. Once it has failed again, the pair no longer names it. */
export interface Seen {
  id: string;
  attempt: number;
}

export interface SendRequest extends Seen, Destination {
  /** Now when absent. */
  dueAt?: Date;
}

export interface SendOptions {
  actor: string;
  /** Only records in one of these states are sent. */
  from: State[];
  /** True sends a failed message back; false sends a scheduled one. */
  replay: boolean;
  bulk?: boolean;
  held?: boolean;
  jobId?: string;
  ruleId?: string;
  routingKey?: string;
  edit?: { properties: Buffer; body: Buffer };
  /** How late a send may go before it counts as missed. */
  graceMs?: number;
  expiresAt?: Date;
}

/** `FROM` clause of (id, attempt) pairs, named `seen`. */
export const seenRows = (pairs: Seen[]): Sql =>
  sql`unnest(${pairs.map((p) => p.id)}::bigint[], ${pairs.map((p) => p.attempt)}::int[]) AS seen (id, attempt)`;

/**
 * Makes a send for each record that is still as seen, and returns their ids.
 * The change of state is the guard: of two requests for one record, only the first finds it unchanged.
 */
export async function enqueueSends(tx: Transaction, requests: SendRequest[], options: SendOptions): Promise<string[]> {
  if (requests.length === 0) return [];
  const { edit, replay } = options;
  const rows = await query<{ id: string }>(
    sql`WITH taken AS (
          UPDATE message m
          SET state = ${replay ? "retrying" : "scheduled"}, send_error = NULL, changed_at = now(),
              at = CASE WHEN ${replay} THEN m.at ELSE coalesce(r.due_at, now()) END
          FROM unnest(
            ${requests.map((r) => r.id)}::bigint[], ${requests.map((r) => r.attempt)}::int[], ${requests.map((r) => r.route)}::send_route[],
            ${requests.map((r) => r.target)}::text[], ${requests.map((r) => r.dueAt?.toISOString() ?? null)}::timestamptz[]
          ) WITH ORDINALITY AS r (id, attempt, route, target, due_at, position)
          -- The cast keeps the planner on the primary key while the statistics lag behind a flood.
          WHERE m.id = r.id AND m.attempts = r.attempt AND m.state::text = ANY (${options.from}::text[])
          RETURNING m.id, m.cause_id, m.digest, m.identity, r.attempt, r.route, r.target, r.position,
                    coalesce(r.due_at, date_trunc('milliseconds', now())) AS due_at
        )
        INSERT INTO send (message_id, attempt, due_at, route, target, broker, digest, identity, replay, bulk, held,
                          actor, job_id, rule_id, routing_key, properties, body, late_after, expires_at)
        SELECT t.id, t.attempt, t.due_at, t.route, t.target, c.broker, coalesce(${edit ? hash64(edit.body) : null}::bigint, t.digest),
               t.identity, ${replay}, ${options.bulk ?? false}, ${options.held ?? false}, ${options.actor},
               ${options.jobId ?? null}, ${options.ruleId ?? null}, ${options.routingKey ?? null},
               ${edit?.properties ?? null}, ${edit?.body ?? null},
               t.due_at + ${options.graceMs ?? null}::float8 * interval '1 ms', ${options.expiresAt ?? null}
        FROM taken t JOIN cause c ON c.id = t.cause_id
        ORDER BY t.position
        RETURNING message_id AS id`,
    tx,
  );
  if (rows.length > 0) await signal("sends", tx);
  return rows.map((row) => row.id);
}

/**
 * Takes back the sends that `which` picks (a condition on `s`), moves their records to `state`, and returns those ids.
 * A send that was ever handed to the broker is left alone: it may have arrived.
 */
export async function withdrawSends(tx: Transaction, which: Sql, state: State): Promise<string[]> {
  const rows = await query<{ id: string; jobId: string | null }>(
    sql`WITH withdrawn AS (
          UPDATE send s SET state = 'withdrawn', settled_at = now()
          WHERE s.settled_at IS NULL AND s.claims = 0 AND ${which}
          RETURNING s.message_id, s.job_id
        )
        UPDATE message m SET state = ${state}, prior_state = ${state === "deleted" ? "failed" : null}, changed_at = now()
        FROM withdrawn w WHERE m.id = w.message_id
        RETURNING m.id, w.job_id AS "jobId"`,
    tx,
  );
  const byJob = [...groupBy(rows, (row) => row.jobId)];
  await addToTallies(
    tx,
    byJob.flatMap(([jobId, { length }]) => (jobId ? [{ jobId, withdrawn: length }] : [])),
  );
  return rows.map((row) => row.id);
}

/** A condition on `s` for the sends of these records: the replays, or else the scheduled ones. */
export const sendsOf = (pairs: Seen[], replay: boolean): Sql =>
  sql`s.replay = ${replay} AND (s.message_id, s.attempt) IN (SELECT * FROM ${seenRows(pairs)})`;

/** Fails a job's sends of these records without trying them. Call it in the transaction that made them. */
export async function refuseSends(tx: Transaction, jobId: string, ids: string[], error: string): Promise<void> {
  const unsendable = await execute(
    sql`WITH refused AS (
          UPDATE send SET state = 'failed', error = ${error}, settled_at = now()
          WHERE job_id = ${jobId} AND message_id = ANY (${ids}::bigint[]) AND settled_at IS NULL RETURNING message_id)
        UPDATE message SET state = 'failed', send_error = ${error} WHERE id = ANY (ARRAY(SELECT message_id FROM refused))`,
    tx,
  );
  await addToTallies(tx, [{ jobId, unsendable }]);
}
