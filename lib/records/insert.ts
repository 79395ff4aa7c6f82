import { copyRows } from "@/lib/db/copy";
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import type { Draft } from "./draft";

export interface Stored {
  id: string;
  attempt: number;
  draft: Draft;
}

const MESSAGE_COLUMNS = ["id", "cause_id", "at", "digest", "identity", "state", "possible_duplicate", "routing_key"];
const PAYLOAD_COLUMNS = [
  ...["message_id", "cause_id", "at", "attempt", "size", "source_queue", "exchange", "routing_key"],
  ...["amqp_id", "framework", "error_message", "properties", "body"],
];

export async function insertCauses(tx: Transaction, drafts: Pick<Draft, "cause">[]): Promise<void> {
  const causes = [...new Set(drafts.map((draft) => draft.cause))];
  await execute(
    sql`INSERT INTO cause (id, group_id, broker, queue, source_queue, reason, message_type, error_type, pattern, exchange)
        SELECT * FROM unnest(
          ${causes.map((c) => c.id)}::bigint[], ${causes.map((c) => c.groupId)}::bigint[], ${causes.map((c) => c.broker)}::text[],
          ${causes.map((c) => c.queue)}::text[], ${causes.map((c) => c.sourceQueue)}::text[], ${causes.map((c) => c.reason)}::text[],
          ${causes.map((c) => c.messageType)}::text[], ${causes.map((c) => c.errorType)}::text[], ${causes.map((c) => c.pattern)}::text[],
          ${causes.map((c) => c.exchange ?? null)}::text[])
        ORDER BY 1
        ON CONFLICT DO NOTHING`,
    tx,
  );
}

async function insertPayloads(tx: Transaction, stored: Stored[]): Promise<void> {
  await copyRows(tx, "payload", PAYLOAD_COLUMNS, stored, (row, { id, attempt, draft }) => {
    const { arrival } = draft;
    row.bigint(BigInt(id)).bigint(draft.cause.id).time(draft.at).integer(attempt).integer(arrival.body.length);
    row.text(arrival.sourceQueue).text(arrival.exchange).bytes(arrival.routingKey);
    row.text(draft.amqpId).text(draft.framework).text(draft.errorMessage).bytes(arrival.properties).bytes(arrival.body);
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

/** Adds a later arrival to each record, which then shows that one. Earlier payloads stay as they are. */
export async function appendAttempts(tx: Transaction, stored: Stored[]): Promise<void> {
  if (stored.length === 0) return;
  const drafts = stored.map(({ draft }) => draft);
  await insertCauses(tx, drafts);
  await execute(
    sql`UPDATE message m
        SET attempts = n.attempt, state = n.state, cause_id = n.cause_id, at = n.at, digest = n.digest, identity = n.identity,
            routing_key = n.routing_key, prior_state = NULL, send_error = NULL, changed_at = now()
        FROM unnest(
          ${stored.map((s) => s.id)}::bigint[], ${stored.map((s) => s.attempt)}::int[], ${drafts.map((d) => d.state)}::message_state[],
          ${drafts.map((d) => d.cause.id)}::bigint[], ${drafts.map((d) => d.at.toISOString())}::timestamptz[],
          ${drafts.map((d) => d.digest)}::bigint[], ${drafts.map((d) => d.identity)}::bigint[], ${drafts.map((d) => d.routingKey)}::text[]
        ) AS n (id, attempt, state, cause_id, at, digest, identity, routing_key)
        WHERE m.id = n.id`,
    tx,
  );
  await insertPayloads(tx, stored);
}
