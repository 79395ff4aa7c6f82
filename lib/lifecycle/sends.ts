// Making sends, and changing those that wait. What the dispatcher does with them is in leases.ts.
import { byteArray } from "@/lib/db/byte-array";
import { signal } from "@/lib/db/signals";
import { execute, query, raw, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { hash64 } from "@/lib/records/hashes";
import type { State } from "@/lib/records/states";
import { type Seen, seenRows } from "./records";
import { addToTallies, withdrawals } from "./tallies";
import { allows, nextState } from "./transitions";

/**
 * `queue`: to that queue alone, under the message's own routing key.
 * `default`: to that queue through the default exchange, which makes the queue's name the routing key.
 * `exchange`: to whatever that exchange's bindings choose.
 * `back`: to that queue alone, as the message arrived. Nothing of its failure is undone, and it gets no stamp.
 */
export type Route = "queue" | "default" | "exchange" | "back";

export interface Destination {
  route: Route;
  target: string;
}

export interface SendRequest extends Seen, Destination {
  /** Now when absent. */
  dueAt?: Date;
  /** The part of its job. */
  part?: number;
  /** What to send in place of the arrival. */
  edit?: { properties: Buffer; body: Buffer; typed?: string };
}

export interface SendOptions {
  actor: string;
  bulk?: boolean;
  held?: boolean;
  jobId?: string;
  ruleId?: string;
  routingKey?: string;
  /** How late a send may go before it counts as missed. */
  graceMs?: number;
  expiresAt?: Date;
  ignoreUnknownLimit?: boolean;
}

/** `schedule` is for records that this transaction has just stored as scheduled. */
type Occasion = { event: "requeue" | "schedule" } | { event: "sendAgain"; from: State };

/**
 * What a cancel goes back to, for `t`. A statement does not see its own changes, so this reads the records as they were.
 * It reads them once, since few have an error and a look-up for each would cost a requeue dearly.
 */
const before = (column: "at" | "send_error"): Sql =>
  sql`(SELECT jsonb_object_agg(id, ${raw(column)}) FROM message
       WHERE id = ANY (ARRAY(SELECT id FROM taken)) AND ${raw(column)} IS NOT NULL) ->> t.id::text`;

/**
 * Makes a send for each record that is still as seen, and returns their ids.
 * The change of state is the guard: of two requests for one record, only the first finds it unchanged.
 */
export async function enqueueSends(
  tx: Transaction,
  occasion: Occasion,
  requests: SendRequest[],
  options: SendOptions,
): Promise<string[]> {
  if (requests.length === 0) return [];
  const { event } = occasion;
  // `unnest` fills a shorter array with nulls.
  const edits = requests.some(({ edit }) => edit) ? requests.map(({ edit }) => edit) : [];
  const replay = event === "requeue";
  const wasState = "from" in occasion ? occasion.from : null;
  const rows = await query<{ id: string }>(
    sql`WITH taken AS (
          UPDATE message m
          SET state = ${event === "schedule" ? sql`m.state` : nextState(event)}, send_error = NULL, changed_at = now(),
              at = CASE WHEN ${replay} THEN m.at ELSE coalesce(r.due_at, now()) END
          FROM unnest(
            ${requests.map((r) => r.id)}::bigint[], ${requests.map((r) => r.attempt)}::int[], ${requests.map((r) => r.route)}::send_route[],
            ${requests.map((r) => r.target)}::text[], ${requests.map((r) => r.dueAt?.toISOString() ?? null)}::timestamptz[],
            ${requests.map((r) => r.part ?? 0)}::int[], ${edits.map((edit) => (edit ? hash64(edit.body) : null))}::bigint[],
            ${byteArray(edits.map((edit) => edit?.properties))}::bytea[], ${byteArray(edits.map((edit) => edit?.body))}::bytea[],
            ${edits.map((edit) => edit?.typed ?? null)}::text[]
          ) WITH ORDINALITY AS r (id, attempt, route, target, due_at, part, digest, properties, body, typed, position)
          WHERE m.id = r.id AND m.attempts = r.attempt AND ${event === "schedule" ? sql`true` : allows(event)}
            AND ${wasState ? sql`m.state::text = ${wasState}` : sql`true`}
          RETURNING m.id, m.cause_id, coalesce(r.digest, m.digest) AS digest, m.identity, r.attempt, r.route, r.target, r.part, r.position,
                    r.properties, r.body, r.typed, coalesce(r.due_at, date_trunc('milliseconds', now())) AS due_at
        )
        INSERT INTO send (message_id, attempt, due_at, route, target, broker, digest, identity, replay, bulk, held, actor,
                          job_id, part, rule_id, routing_key, properties, body, late_after, expires_at, ignore_unknown_limit,
                          was_state, was_at, was_error, typed)
        SELECT t.id, t.attempt, t.due_at, t.route, t.target, c.broker, t.digest,
               t.identity, ${replay}, ${options.bulk ?? false}, ${options.held ?? false}, ${options.actor},
               ${options.jobId ?? null}, t.part, ${options.ruleId ?? null}, ${options.routingKey ?? null}, t.properties, t.body,
               t.due_at + ${options.graceMs ?? null}::float8 * interval '1 ms', ${options.expiresAt ?? null},
               ${options.ignoreUnknownLimit ?? false}, ${wasState}, ${wasState ? sql`(${before("at")})::timestamptz` : null},
               ${options.jobId ? before("send_error") : null}, t.typed
        FROM taken t JOIN cause c ON c.id = t.cause_id
        ORDER BY t.position
        RETURNING message_id AS id`,
    tx,
  );
  if (rows.length > 0) await signal("sends", tx);
  return rows.map((row) => row.id);
}

/** A condition on `s` for the sends of these records: the replays, or else the scheduled ones. */
export const sendsOf = (pairs: Seen[], replay: boolean): Sql =>
  sql`s.replay = ${replay} AND (s.message_id, s.attempt) IN (SELECT * FROM ${seenRows(pairs)})`;

/** A condition on `s`: it waits, no worker has it, and none can have published it. */
export const UNTRIED = sql`s.settled_at IS NULL AND s.tries = 0`;

/** Takes back the untried sends that `which` picks (a condition on `s`), and returns their records' ids. */
export async function withdrawSends(
  tx: Transaction,
  event: "stopRetrying" | "delete" | "cancel",
  which: Sql,
): Promise<string[]> {
  const rows = await query<{ id: string; jobId: string | null; part: number }>(
    sql`WITH withdrawn AS (
          UPDATE send s SET state = 'withdrawn', settled_at = now(), parked_for = NULL
          WHERE ${UNTRIED} AND s.replay = ${event !== "cancel"} AND ${which}
          RETURNING s.message_id, s.job_id, s.part
        )
        UPDATE message m SET state = ${nextState(event)}, prior_state = ${event === "delete" ? "failed" : null}, changed_at = now()
        FROM withdrawn w WHERE m.id = w.message_id
        RETURNING m.id, w.job_id AS "jobId", w.part`,
    tx,
  );
  await addToTallies(tx, withdrawals(rows));
  return rows.map((row) => row.id);
}

export interface Rescheduling {
  /** An expression that may use the send's present `s.due_at`. */
  dueAt: Sql;
  /** A job that adopts the sends, and so counts their outcomes. */
  job?: { id: string; part: number; actor: string; bulk: boolean; ignoreUnknownLimit?: boolean };
}

/** Gives a new due time to the untried sends that `which` picks (a condition on `s`), and returns their records' ids. */
export async function rescheduleSends(tx: Transaction, which: Sql, { dueAt, job }: Rescheduling): Promise<string[]> {
  const adoption = job
    ? sql`, job_id = ${job.id}, part = ${job.part}, actor = ${job.actor}, bulk = ${job.bulk}, was_due_at = s.due_at,
            was_actor = s.actor, ignore_unknown_limit = ${job.ignoreUnknownLimit ?? false}`
    : sql``;
  const rows = await query<{ id: string }>(
    sql`WITH moved AS (
          UPDATE send s
          SET due_at = ${dueAt}, late_after = ${dueAt} + (s.late_after - s.due_at), held = false, parked_for = NULL ${adoption}
          WHERE ${UNTRIED} AND s.job_id IS NULL AND ${which}
          RETURNING s.message_id, s.due_at, s.replay
        )
        UPDATE message m SET at = CASE WHEN moved.replay THEN m.at ELSE moved.due_at END, changed_at = now()
        FROM moved WHERE m.id = moved.message_id RETURNING m.id`,
    tx,
  );
  if (rows.length > 0) await signal("sends", tx);
  return rows.map((row) => row.id);
}

/** A condition on `s`. It takes the locks in one order, so that a command and a worker do not deadlock over many sends. */
export const lockedInOrder = (which: Sql): Sql =>
  sql`s.id = ANY (ARRAY(SELECT id FROM send s WHERE ${which} ORDER BY id FOR NO KEY UPDATE))`;

/** Keeps back the waiting sends that `which` picks (a condition on `s`). A worker that has one gives it up when it hears. */
export function holdSends(tx: Transaction, which: Sql): Promise<number> {
  return execute(
    sql`UPDATE send s SET held = true, parked_for = NULL WHERE ${lockedInOrder(sql`s.state = 'due' AND NOT s.held AND ${which}`)}`,
    tx,
  );
}

/** Lets the held sends go that `which` picks, and returns how many. With `gapMs`, those that are overdue go that far apart. */
export async function unholdSends(tx: Transaction, which: Sql, gapMs?: number): Promise<number> {
  const count = await execute(
    sql`UPDATE send s
        SET held = false, due_at = greatest(s.due_at, now() + chosen.place * ${gapMs ?? null}::float8 * interval '1 ms')
        FROM unnest(ARRAY(SELECT id FROM send s WHERE ${lockedInOrder(sql`s.state = 'due' AND s.held AND ${which}`)} ORDER BY due_at, id))
          WITH ORDINALITY AS chosen (id, place)
        WHERE s.id = chosen.id`,
    tx,
  );
  if (count > 0) await signal("sends", tx);
  return count;
}

/** Lets a job's waiting sends go to a queue whose length limit cannot be read. */
export async function ignoreUnknownLimits(tx: Transaction, jobId: string): Promise<void> {
  await execute(
    sql`UPDATE send s SET ignore_unknown_limit = true, parked_for = NULL
        WHERE ${lockedInOrder(sql`s.job_id = ${jobId} AND s.state = 'due'`)}`,
    tx,
  );
  await signal("sends", tx);
}

/** Changes a name in the history of every send. */
export async function renameSender(tx: Transaction, from: string, to: string): Promise<void> {
  await execute(
    sql`UPDATE send s SET actor = CASE actor WHEN ${from} THEN ${to} ELSE actor END,
                          was_actor = CASE was_actor WHEN ${from} THEN ${to} ELSE was_actor END
        WHERE ${lockedInOrder(sql`${from} IN (s.actor, s.was_actor)`)}`,
    tx,
  );
}

const MAY_HAVE_ARRIVED = "Its job was cancelled before the broker confirmed it, so it may have arrived.";

/**
 * Returns each record of a cancelled job to how the job found it. A send that a worker still has is left for a later call.
 *
 * A send that the job only brought forward gets its old time back, and a rule's is held until the rule has looked at it,
 * since the rule may be off or paused. A send that the job made is withdrawn, even one that was written without a confirm:
 * writing it again would go against the cancel. Its record then says that it may have arrived.
 */
export async function undoSends(tx: Transaction, jobId: string): Promise<void> {
  const free = sql`s.job_id = ${jobId} AND s.state = 'due' AND (s.lease_until IS NULL OR s.lease_until < now())`;
  const putBack = await query<{ part: number }>(
    sql`WITH put_back AS (
          UPDATE send s
          SET due_at = was_due_at, late_after = was_due_at + (late_after - due_at), actor = was_actor, was_due_at = NULL,
              was_actor = NULL, job_id = NULL, held = rule_id IS NOT NULL AND tries = 0, bulk = rule_id IS NOT NULL,
              lease_until = NULL, parked_for = NULL, ignore_unknown_limit = false
          WHERE ${lockedInOrder(sql`${free} AND s.was_due_at IS NOT NULL`)}
          RETURNING s.message_id, s.due_at, s.replay, s.part
        )
        UPDATE message m SET at = CASE WHEN p.replay THEN m.at ELSE p.due_at END
        FROM put_back p WHERE m.id = p.message_id RETURNING p.part`,
    tx,
  );
  const withdrawn = await query<{ part: number }>(
    sql`WITH withdrawn AS (
          UPDATE send s
          SET state = 'withdrawn', settled_at = now(), lease_until = NULL, parked_for = NULL,
              error = CASE WHEN tries > 0 THEN ${MAY_HAVE_ARRIVED} END
          WHERE ${lockedInOrder(sql`${free} AND s.was_due_at IS NULL`)}
          RETURNING s.message_id, s.part, s.was_state, s.was_at, s.was_error, s.error
        )
        UPDATE message m
        SET state = ${nextState("undo", "w.was_state")}, changed_at = now(), at = coalesce(w.was_at, m.at),
            send_error = coalesce(w.error, w.was_error)
        FROM withdrawn w WHERE m.id = w.message_id RETURNING w.part`,
    tx,
  );
  if (putBack.length > 0) for (const topic of ["sends", "rules"]) await signal(topic, tx);
  await addToTallies(tx, withdrawals([...putBack, ...withdrawn].map(({ part }) => ({ jobId, part }))));
}
