// Storing what arrives: as a new record, or as the next attempt of a record that failed again.
import { copyRows, type RowWriter } from "@/lib/db/copy";
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import type { Draft } from "@/lib/records/draft";
import type { TallyChange } from "./tallies";
import { nextState } from "./transitions";

export interface Stored {
  id: string;
  attempt: number;
  draft: Draft;
}

const MESSAGE_COLUMNS = ["id", "cause_id", "at", "digest", "identity", "state", "possible_duplicate", "routing_key"];
const PAYLOAD_COLUMNS = [
  ...["message_id", "cause_id", "at", "attempt", "size", "source_queue", "exchange", "routing_key"],
  ...["amqp_id", "framework", "error_message", "properties", "body", "copy_key", "typed"],
];

/** Unless they are all of scheduled messages, `tx` must hold the plans, or a purge could remove a row that it finds here. */
export async function insertCauses(tx: Transaction, drafts: Pick<Draft, "cause">[]): Promise<void> {
  const causes = [...new Set(drafts.map((draft) => draft.cause))];
  const ids = causes.map((c) => c.id);
  // The learner has nothing to find in a row without text, unless it is an overflow.
  const examined = causes.map((c) => c.pattern === null && c.part?.[0]?.kind !== "overflow");
  // By id, since `unnest` would flatten an array of arrays.
  const reaches = JSON.stringify(Object.fromEntries(causes.flatMap((c) => (c.reaches ? [[c.id, c.reaches]] : []))));
  await execute(
    sql`WITH revived AS (UPDATE cause SET unused_since = NULL, examined = false WHERE id = ANY (${ids}::bigint[]) AND unused_since IS NOT NULL)
        INSERT INTO cause (id, group_id, broker, queue, source_queue, reason, message_type, error_type, pattern, exchange,
                           part, merged, examined, reaches)
        SELECT n.*, ARRAY(SELECT jsonb_array_elements_text(${reaches}::jsonb -> n.id::text)) FROM unnest(
          ${ids}::bigint[], ${causes.map((c) => c.groupId)}::bigint[], ${causes.map((c) => c.broker)}::text[],
          ${causes.map((c) => c.queue)}::text[], ${causes.map((c) => c.sourceQueue)}::text[], ${causes.map((c) => c.reason)}::text[],
          ${causes.map((c) => c.messageType)}::text[], ${causes.map((c) => c.errorType)}::text[], ${causes.map((c) => c.pattern)}::text[],
          ${causes.map((c) => c.exchange ?? null)}::text[], ${causes.map((c) => (c.part ? JSON.stringify(c.part) : null))}::jsonb[],
          ${causes.map((c) => c.merged ?? false)}::boolean[], ${examined}::boolean[]) n (id)
        ORDER BY 1
        ON CONFLICT DO NOTHING`,
    tx,
  );
}

export async function insertPayloads(tx: Transaction, stored: Stored[]): Promise<void> {
  await copyRows(tx, "payload", PAYLOAD_COLUMNS, stored, (row, { id, attempt, draft }) => {
    const { arrival } = draft;
    row.bigint(BigInt(id)).bigint(draft.cause.id).time(draft.at).integer(attempt).integer(arrival.body.length);
    row.text(arrival.sourceQueue).text(arrival.exchange).bytes(arrival.routingKey);
    row.text(draft.amqpId).text(draft.framework).text(draft.errorMessage).bytes(arrival.properties).bytes(arrival.body);
    row.uuid(draft.copyKey ?? null).text(arrival.typed ?? null);
  });
}

/** Stores each draft as a new record. The result is in the same order. */
export async function insertRecords(tx: Transaction, drafts: Draft[]): Promise<Stored[]> {
  if (drafts.length === 0) return [];
  await insertCauses(tx, drafts);
  const [reserved] = await query<{ ids: string }>(
    sql`SELECT string_agg(nextval('message_id_seq')::text, ',') AS ids FROM generate_series(1, ${drafts.length})`,
    tx,
  );
  const ids = reserved?.ids.split(",") ?? [];
  const stored = drafts.map((draft, index) => ({ id: ids[index] as string, attempt: 1, draft }));
  await copyRows(tx, "message", MESSAGE_COLUMNS, stored, (row, { id, draft }) => {
    row.bigint(BigInt(id)).bigint(draft.cause.id).time(draft.at).bigint(draft.digest).bigint(draft.identity);
    row.text(draft.state).boolean(draft.possibleDuplicate).text(draft.routingKey);
  });
  await insertPayloads(tx, stored);
  return stored;
}

/** An arrival that is a record failing again, after the send with that id. */
export interface SecondFailure extends Stored {
  sendId: string;
}

/**
 * A message can come back before its confirm does, or after its send was undone. Its arrival then is the proof of sending.
 * Any other send of the record that still waits is withdrawn, since the record moves on.
 */
function markFailedAgain(tx: Transaction, failures: SecondFailure[]): Promise<TallyChange[]> {
  return query<TallyChange>(
    sql`WITH before AS (
          SELECT id, state, id = ANY (${failures.map((f) => f.sendId)}::bigint[]) AS failed_again
          FROM send WHERE message_id = ANY (${failures.map((f) => f.id)}::bigint[]) ORDER BY id FOR NO KEY UPDATE
        ), changed AS (
          UPDATE send s
          SET failed_again_at = CASE WHEN b.failed_again THEN now() END, settled_at = coalesce(s.settled_at, now()),
              lease_until = NULL, parked_for = NULL, error = CASE WHEN b.state = 'failed' THEN s.error END,
              state = CASE WHEN b.state IN ('sent', 'failed') THEN b.state WHEN b.failed_again THEN 'sent' ELSE 'withdrawn' END
          FROM before b WHERE s.id = b.id AND (b.failed_again OR b.state = 'due')
          RETURNING s.id, s.job_id, s.part, s.message_id, b.failed_again, b.state AS was, s.state = 'sent' AND b.state <> 'sent' AS proven
        ), charted AS (
          INSERT INTO activity (cause_id, minute, failures, requeues)
          SELECT m.cause_id, date_trunc('minute', now()), 0, count(*)
          FROM changed JOIN message m ON m.id = changed.message_id WHERE proven GROUP BY 1
        )
        SELECT job_id AS "jobId", part, count(*) FILTER (WHERE failed_again)::int AS "failedAgain",
               max(id) FILTER (WHERE failed_again) AS "lastFailedAgain", count(*) FILTER (WHERE proven)::int AS sent,
               (count(*) FILTER (WHERE NOT failed_again) - count(*) FILTER (WHERE was = 'withdrawn'))::int AS withdrawn
        FROM changed WHERE job_id IS NOT NULL GROUP BY 1, 2`,
    tx,
  );
}

/**
 * Adds a later arrival to each record, which then shows that one. Earlier payloads stay as they are.
 * The caller has locked the records, and adds the result to the tallies at the end of its transaction.
 */
export async function appendAttempts(tx: Transaction, failures: SecondFailure[]): Promise<TallyChange[]> {
  if (failures.length === 0) return [];
  const tallies = await markFailedAgain(tx, failures);
  const drafts = failures.map(({ draft }) => draft);
  await insertCauses(tx, drafts);
  await execute(
    sql`UPDATE message m
        SET attempts = n.attempt, state = ${nextState("failAgain")}, cause_id = n.cause_id, at = n.at, digest = n.digest,
            identity = n.identity, routing_key = n.routing_key, prior_state = NULL, send_error = NULL, changed_at = now()
        FROM unnest(
          ${failures.map((f) => f.id)}::bigint[], ${failures.map((f) => f.attempt)}::int[],
          ${drafts.map((d) => d.cause.id)}::bigint[], ${drafts.map((d) => d.at.toISOString())}::timestamptz[],
          ${drafts.map((d) => d.digest)}::bigint[], ${drafts.map((d) => d.identity)}::bigint[], ${drafts.map((d) => d.routingKey)}::text[]
        ) AS n (id, attempt, cause_id, at, digest, identity, routing_key)
        WHERE m.id = n.id`,
    tx,
  );
  await insertPayloads(tx, failures);
  return tallies;
}

/** Writes records or sends that another Nixie exported, as they are. None of the sends may be waiting. */
export function copyImported<Row>(
  tx: Transaction,
  table: "message" | "send",
  columns: string[],
  rows: Row[],
  write: (writer: RowWriter, row: Row) => void,
): Promise<void> {
  return copyRows(tx, table, columns, rows, write);
}
