import { query, sql } from "@/lib/db/sql";

export interface LatestBody {
  id: string;
  attempt: number;
  at: Date;
  routingKey: string;
  size: number;
  properties: Buffer;
  /** Only the first `maxBytes`. */
  body: Buffer;
}

export function readLatestBodies(ids: string[], maxBytes: number): Promise<LatestBody[]> {
  return query(
    sql`SELECT m.id, p.attempt, m.at, m.routing_key AS "routingKey", p.size, p.properties,
               substring(p.body FOR ${maxBytes}::int) AS body
        FROM message m JOIN payload p ON p.message_id = m.id AND p.attempt = m.attempts
        WHERE m.id = ANY (${ids}::bigint[]) AND p.message_id = ANY (${ids}::bigint[]) ORDER BY m.id`,
  );
}
