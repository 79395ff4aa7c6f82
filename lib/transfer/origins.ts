import { z } from "zod";
import { scopeChecked } from "@/lib/db/scoping";
import { readSetting } from "@/lib/db/settings";
import { query, sql, type Transaction } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { groupBy } from "@/lib/support/collections";
import type { Place } from "@/lib/support/extent";
import { isLimited } from "@/lib/support/scope";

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

type Claim = Place & { origin: string };

/**
 * The key under which a limited caller imports. Under the origin alone, they could learn which of another team's records
 * are here, or take the key of one and so keep it from being imported. An origin holds no space.
 */
const placedKey = ({ origin, broker, queue }: Claim): string => `${origin} ${JSON.stringify([broker, queue])}`;

export const originOfKey = (key: string): string => key.split(" ", 1)[0] as string;

async function findImported(tx: Transaction, keys: string[]): Promise<string[]> {
  const rows = await query<{ key: string }>(sql`SELECT key FROM import_key WHERE key = ANY (${keys}::text[])`, tx);
  return rows.map(({ key }) => originOfKey(key));
}

/**
 * Gives a new record's id to each origin that is not here yet, as far as the caller can see.
 * Of two imports at once, the later waits for the earlier to commit; the common order keeps them from deadlock.
 */
export async function claimOrigins(tx: Transaction, instanceId: string, claims: Claim[]): Promise<Map<string, bigint>> {
  const distinct = [...groupBy(claims, ({ origin }) => origin).values()].map(([first]) => first);
  const origins = distinct.map(({ origin }) => origin);
  const placed = distinct.map(placedKey);
  const [keys, otherKeys] = isLimited(callerScope()) ? [placed, origins] : [origins, placed];
  const here = new Set([...(await findOwn(tx, instanceId, origins)), ...(await findImported(tx, otherKeys))]);
  const claim = sql`
    WITH numbered AS MATERIALIZED (
      SELECT key, nextval('message_id_seq') AS id FROM unnest(${keys.filter((key) => !here.has(originOfKey(key)))}::text[]) AS key
    )
    INSERT INTO import_key (key, message_id) SELECT * FROM numbered ORDER BY key, id
    ON CONFLICT (key) DO NOTHING RETURNING key, message_id AS id`;
  const rows = await scopeChecked(() => query<{ key: string; id: string }>(claim, tx));
  return new Map(rows.map(({ key, id }) => [originOfKey(key), BigInt(id)]));
}
