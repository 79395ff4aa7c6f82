import { execute, query, queryOne, type Sql, sql } from "@/lib/db/sql";
import type { Arrival } from "@/lib/message/types";
import { BODY_SLICE_BYTES } from "@/lib/records/payloads";
import type { Destination } from "./route";

/** Large jobs have a lane of their own, so that they delay nothing else. */
export interface Lane {
  broker: string;
  bulk: boolean;
}

export interface Claim extends Destination, Arrival {
  id: string;
  messageId: string;
  attempt: number;
  claims: number;
  replay: boolean;
  size: number;
  newRoutingKey: string | null;
  editedProperties: Buffer | null;
  editedBody: Buffer | null;
  late: boolean;
  expiresInMs: number | null;
}

export const LEASE_MS = 7000;
const leaseEnd = sql`clock_timestamp() + ${LEASE_MS} * interval '1 ms'`;

const unclaimedIn = ({ broker, bulk }: Lane): Sql =>
  sql`broker = ${broker} AND bulk = ${bulk} AND state = 'due' AND NOT held AND (lease_until IS NULL OR lease_until < now())`;

/** Leases the sends due soonest, with their payloads. Past the first, it stops at `maxBytes`. A large body comes cut. */
export function claimDue(lane: Lane, maxCount: number, maxBytes: number): Promise<Claim[]> {
  return query<Claim>(
    sql`WITH due AS MATERIALIZED (
          SELECT id, due_at, message_id, attempt FROM send
          WHERE ${unclaimedIn(lane)} AND due_at <= now()
          ORDER BY due_at, id LIMIT ${maxCount} FOR NO KEY UPDATE SKIP LOCKED
        ), sized AS MATERIALIZED (
          SELECT due.id, p.*, sum(p.size + octet_length(p.properties))
                   OVER (ORDER BY due.due_at, due.id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS bytes_before
          FROM due, LATERAL (
            SELECT size, source_queue, exchange, routing_key, properties, body FROM payload
            WHERE message_id = due.message_id AND attempt = due.attempt OFFSET 0) p
        ), claimed AS (
          UPDATE send SET claims = claims + 1, lease_until = ${leaseEnd}
          WHERE id = ANY (ARRAY(SELECT id FROM sized WHERE coalesce(bytes_before, 0) < ${maxBytes}))
          RETURNING *
        )
        SELECT s.id, s.message_id AS "messageId", s.attempt, s.claims, s.replay, s.route, s.target,
               s.routing_key AS "newRoutingKey", s.properties AS "editedProperties", s.body AS "editedBody",
               coalesce(s.late_after < now(), false) AS late,
               (extract(epoch FROM s.expires_at - now()) * 1000)::float8 AS "expiresInMs",
               p.size, p.source_queue AS "sourceQueue", p.exchange, p.routing_key AS "routingKey", p.properties,
               substring(p.body FOR ${BODY_SLICE_BYTES}::int) AS body
        FROM claimed s JOIN sized p USING (id)
        ORDER BY s.due_at, s.id`,
  );
}

/** False when any of them has meanwhile been claimed by another worker. */
export async function renewLeases(claims: Claim[]): Promise<boolean> {
  const row = await queryOne<{ lost: boolean }>(
    sql`WITH ours AS (SELECT * FROM unnest(${claims.map((c) => c.id)}::bigint[], ${claims.map((c) => c.claims)}::int[]) AS o (id, claims)),
        renewed AS (
          UPDATE send s SET lease_until = ${leaseEnd} FROM ours
          WHERE s.id = ours.id AND s.claims = ours.claims RETURNING 1)
        SELECT count(*) < ${claims.length} AS lost FROM renewed`,
  );
  return !row?.lost;
}

/** Gives sends back for another try. One that never reached the broker counts as unclaimed, and can still be withdrawn. */
export async function release(claims: Claim[], written: boolean): Promise<void> {
  if (claims.length === 0) return;
  await execute(
    sql`UPDATE send s SET lease_until = NULL, claims = s.claims - ${written ? 0 : 1}
        FROM unnest(${claims.map((c) => c.id)}::bigint[], ${claims.map((c) => c.claims)}::int[]) AS ours (id, claims)
        WHERE s.id = ours.id AND s.claims = ours.claims AND s.state = 'due'`,
  );
}

/** By the database's clock, which alone decides what is due. Null when nothing waits. */
export async function msUntilNextDue(lane: Lane): Promise<number | null> {
  const row = await queryOne<{ ms: number }>(
    sql`SELECT (extract(epoch FROM due_at - clock_timestamp()) * 1000)::float8 AS ms
        FROM send WHERE ${unclaimedIn(lane)} ORDER BY due_at, id LIMIT 1`,
  );
  return row?.ms ?? null;
}
