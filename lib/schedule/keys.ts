// Two teams may use the same key without hearing of each other. So a key names a message among those that the caller
// may see, and one that was scheduled within the caller's own scope comes first.
import { scopeChecked } from "@/lib/db/scoping";
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import type { State } from "@/lib/records/states";
import { conflict, notFound } from "@/lib/support/errors";
import { callerAsOwner } from "./owner";

export interface KeyHolder {
  key: string;
  id: string;
  fingerprint: string;
  state: State;
  at: Date;
}

/** Locks the keys until `tx` ends, and returns the messages that hold them. A cancelled message holds none. */
export async function lockKeys(tx: Transaction, keys: string[]): Promise<KeyHolder[]> {
  if (keys.length === 0) return [];
  const owner = callerAsOwner();
  // In one order, so that overlapping batches queue up and do not deadlock.
  const locked = await scopeChecked(() =>
    query<{ taken: boolean }>(
      sql`INSERT INTO schedule_key AS k (key, owner) SELECT DISTINCT unnest(${keys}::text[]), ${owner} ORDER BY 1
          ON CONFLICT (key, owner) DO UPDATE SET fingerprint = k.fingerprint
          RETURNING message_id IS NOT NULL OR EXISTS (SELECT FROM schedule_key WHERE key = k.key AND owner <> k.owner) AS taken`,
      tx,
    ),
  );
  if (!locked.some(({ taken }) => taken)) return [];
  // A statement of its own sees the records of a transaction that the lock had to wait for.
  const holders = await query<KeyHolder & { isOwn: boolean }>(
    sql`SELECT DISTINCT ON (k.key) k.key, m.id, k.fingerprint, m.state, m.at, k.owner = ${owner} AS "isOwn"
        FROM schedule_key k JOIN message m ON m.id = k.message_id
        WHERE k.key = ANY (${keys}::text[]) AND m.state <> 'cancelled' ORDER BY k.key, "isOwn" DESC, m.id`,
    tx,
  );
  const unneeded = holders.filter(({ isOwn }) => !isOwn).map(({ key }) => key);
  if (unneeded.length > 0) {
    const locks = sql`key = ANY (${unneeded}::text[]) AND owner = ${owner} AND message_id IS NULL`;
    await scopeChecked(() => execute(sql`DELETE FROM schedule_key WHERE ${locks}`, tx));
  }
  return holders;
}

export async function assignKeys(tx: Transaction, rows: Omit<KeyHolder, "state" | "at">[]): Promise<void> {
  if (rows.length === 0) return;
  // As an upsert it goes by the index, however stale the statistics are.
  await execute(
    sql`INSERT INTO schedule_key (key, message_id, fingerprint, owner)
        SELECT *, ${callerAsOwner()} FROM unnest(${rows.map((r) => r.key)}::text[], ${rows.map((r) => r.id)}::bigint[], ${rows.map((r) => r.fingerprint)}::bigint[])
        ON CONFLICT (key, owner) DO UPDATE SET message_id = excluded.message_id, fingerprint = excluded.fingerprint`,
    tx,
  );
}

export async function idOfKey(key: string): Promise<string> {
  const [first, second] = await query<{ id: string; isOwn: boolean }>(
    sql`SELECT message_id AS id, owner = ${callerAsOwner()} AS "isOwn" FROM schedule_key WHERE key = ${key} ORDER BY 2 DESC, 1 LIMIT 2`,
  );
  if (!first) throw notFound(`A scheduled message with the key "${key}"`);
  if (second && !first.isOwn)
    throw conflict(
      `Different teams gave the key "${key}" to messages ${first.id} and ${second.id}. Use an id instead.`,
    );
  return first.id;
}

export async function keysById(ids: string[]): Promise<Map<string, string>> {
  const rows = await query<{ id: string; key: string }>(
    sql`SELECT message_id AS id, key FROM schedule_key WHERE message_id = ANY (${ids}::bigint[])`,
  );
  return new Map(rows.map(({ id, key }) => [id, key]));
}
