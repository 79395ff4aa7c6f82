import { inSnapshot } from "@/lib/db/snapshot";
import { query, queryOne, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { bodySlices } from "@/lib/records/payloads";
import { groupBy } from "@/lib/support/collections";
import { notFound } from "@/lib/support/errors";
import type { WrittenMessage } from "./format";
import { INLINE_BYTES } from "./limits";
import { originOfKey, ownOrigin } from "./origins";

/** The body of an attempt or of an edit, for when the message gives only its size. */
export interface BodySource {
  typed: string | null;
  slices(): AsyncIterable<Buffer> | Buffer[];
}

export interface ReadMessage<Message = WrittenMessage> {
  message: Message;
  /** In the order of `bodyHolders`. */
  sources: BodySource[];
}

type Owned<Row> = Row & { owner: string };
type MessageRow = Omit<WrittenMessage, "type" | "origin" | "attempts" | "sends" | "events"> & { key: string | null };
type AttemptRow = Owned<WrittenMessage["attempts"][number] & { size: number; typed: string | null }>;
type SendRow = Owned<Omit<WrittenMessage["sends"][number], "edit">> & {
  id: string;
  properties: string | null;
  body: string | null;
  size: number;
  typed: string | null;
};

const iso = (column: Sql): Sql => sql`to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
const base64 = (column: Sql): Sql => sql`replace(encode(${column}, 'base64'), E'\n', '')`;

const readHeads = (tx: Transaction, ids: string[]): Promise<MessageRow[]> =>
  query(
    sql`SELECT m.id, (SELECT key FROM import_key WHERE message_id = m.id), c.broker, m.state, m.prior_state AS "priorState",
               ${iso(sql`m.at`)} AS at, ${iso(sql`m.changed_at`)} AS "changedAt", m.routing_key AS "routingKey",
               m.send_error AS "sendError", m.possible_duplicate AS "possibleDuplicate", m.digest, m.identity
        FROM message m JOIN cause c ON c.id = m.cause_id WHERE m.id = ANY (${ids}::bigint[]) ORDER BY m.id`,
    tx,
  );

const readAttempts = (tx: Transaction, ids: string[]): Promise<AttemptRow[]> =>
  query(
    sql`SELECT p.message_id AS owner, p.attempt, ${iso(sql`p.at`)} AS at, ${iso(sql`p.received_at`)} AS "receivedAt",
               json_build_object('queue', c.queue, 'sourceQueue', c.source_queue, 'exchange', c.exchange, 'reason', c.reason,
                                 'messageType', c.message_type, 'errorType', c.error_type, 'pattern', c.pattern) AS cause,
               p.amqp_id AS "messageId", p.framework, p.error_message AS "errorMessage", p.source_queue AS "sourceQueue",
               p.exchange, ${base64(sql`p.routing_key`)} AS "routingKey", ${base64(sql`p.properties`)} AS properties, p.size, p.typed,
               CASE WHEN sum(p.size) OVER (PARTITION BY p.message_id) <= ${INLINE_BYTES} THEN ${base64(sql`p.body`)} END AS body
        FROM payload p JOIN cause c ON c.id = p.cause_id
        WHERE p.message_id = ANY (${ids}::bigint[]) ORDER BY p.message_id, p.attempt`,
    tx,
  );

const readSends = (tx: Transaction, ids: string[]): Promise<SendRow[]> =>
  query(
    sql`SELECT id, message_id AS owner, attempt, state, route, target, routing_key AS "routingKey", replay, actor, tries,
               error, ${iso(sql`created_at`)} AS "createdAt", ${iso(sql`due_at`)} AS "dueAt", ${iso(sql`late_after`)} AS "lateAfter",
               ${iso(sql`expires_at`)} AS "expiresAt", ${iso(sql`settled_at`)} AS "settledAt", ${iso(sql`failed_again_at`)} AS "returnedAt",
               digest, identity, ${base64(sql`properties`)} AS properties, octet_length(body) AS size, typed,
               CASE WHEN sum(octet_length(body)) OVER (PARTITION BY message_id) <= ${INLINE_BYTES} THEN ${base64(sql`body`)} END AS body
        FROM send WHERE message_id = ANY (${ids}::bigint[]) ORDER BY message_id, id`,
    tx,
  );

const readEvents = (tx: Transaction, ids: string[]): Promise<Owned<WrittenMessage["events"][number]>[]> =>
  query(
    sql`SELECT message_id AS owner, ${iso(sql`at`)} AS at, kind, actor, detail
        FROM event WHERE message_id = ANY (${ids}::bigint[]) ORDER BY id`,
    tx,
  );

async function* editedBody({ id, owner }: SendRow): AsyncGenerator<Buffer> {
  const edit = await queryOne<{ body: Buffer }>(sql`SELECT body FROM send WHERE id = ${id}`);
  if (!edit) throw notFound(`Message ${owner}`);
  yield edit.body;
}

const sourcesOf = (attempts: AttemptRow[], sends: SendRow[]): BodySource[] => [
  ...attempts.map(({ owner, attempt, size, typed }) => ({
    typed,
    slices: () => bodySlices(owner, attempt, size, Buffer.alloc(0)),
  })),
  ...sends.flatMap((send) => (send.properties === null ? [] : { typed: send.typed, slices: () => editedBody(send) })),
];

const byOwner = <Row>(rows: Owned<Row>[]): Map<string, Owned<Row>[]> => groupBy(rows, (row) => row.owner);

/** Whole records, each as it was at one instant. */
export function readMessages(instanceId: string, ids: string[]): Promise<ReadMessage[]> {
  return inSnapshot(async (tx) => {
    const heads = await readHeads(tx, ids);
    const allAttempts = byOwner(await readAttempts(tx, ids));
    const allSends = byOwner(await readSends(tx, ids));
    const allEvents = byOwner(await readEvents(tx, ids));
    return heads.map(({ key, ...head }) => {
      const attempts = allAttempts.get(head.id) ?? [];
      const sends = allSends.get(head.id) ?? [];
      const message: WrittenMessage = {
        type: "message",
        ...head,
        origin: key ? originOfKey(key) : ownOrigin(instanceId, head.id, attempts[0]?.receivedAt ?? head.at),
        attempts: attempts.map(({ owner, size, body, typed, ...attempt }) => ({ ...attempt, body: body ?? size })),
        sends: sends.map(({ id, owner, properties, size, body, typed, ...send }) => ({
          ...send,
          edit: properties === null ? null : { properties, body: body ?? size },
        })),
        events: (allEvents.get(head.id) ?? []).map(({ owner, ...event }) => event),
      };
      return { message, sources: sourcesOf(attempts, sends) };
    });
  });
}
