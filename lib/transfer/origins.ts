import { z } from "zod";
import { readSetting } from "@/lib/db/settings";
import { query, sql, type Transaction } from "@/lib/db/sql";

export const readInstanceId = (): Promise<string> => readSetting("instanceId", z.string());

/** With the time of the first arrival, because a database restored from a backup gives out the same ids again. */
export const ownOrigin = (instanceId: string, id: string, firstReceivedAt: string): string =>
  `${instanceId}:${id}:${Date.parse(firstReceivedAt)}`;

/** Those of `origins` that name a record which this Nixie captured itself, and still has. */
async function findOwn(tx: Transaction, instanceId: string, origins: string[]): Promise<Set<string>> {
  const own = origins.flatMap((origin) => {
    const [, instance, id, receivedMs] = /^(.+):(\d{1,18}):(\d{1,15})$/.exec(origin) ?? [];
    return instance === instanceId ? [{ origin, id, receivedMs }] : [];
  });
  if (own.length === 0) return new Set();
  const rows = await query<{ origin: string }>(
    sql`SELECT origin
        FROM unnest(${own.map((o) => o.origin)}::text[], ${own.map((o) => o.id)}::bigint[], ${own.map((o) => o.receivedMs)}::bigint[])
          AS own (origin, id, received_ms)
        JOIN payload p ON p.message_id = own.id AND extract(epoch FROM p.received_at) * 1000 = own.received_ms`,
    tx,
  );
  return new Set(rows.map((row) => row.origin));
}

/**
 * Gives a new record's id to each origin that is not here yet.
 * Of two imports at once, the later waits for the earlier to commit; the common order keeps them from deadlock.
 */
export async function claimOrigins(
  tx: Transaction,
  instanceId: string,
  origins: string[],
): Promise<Map<string, bigint>> {
  const own = await findOwn(tx, instanceId, origins);
  const rows = await query<{ key: string; id: string }>(
    sql`WITH numbered AS MATERIALIZED (
          SELECT key, nextval('message_id_seq') AS id FROM unnest(${origins.filter((origin) => !own.has(origin))}::text[]) AS key
        )
        INSERT INTO import_key (key, message_id) SELECT * FROM numbered ORDER BY key, id
        ON CONFLICT (key) DO NOTHING RETURNING key, message_id AS id`,
    tx,
  );
  return new Map(rows.map(({ key, id }) => [key, BigInt(id)]));
}
