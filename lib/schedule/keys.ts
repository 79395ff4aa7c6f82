import { execute, query, queryOne, sql, type Transaction } from "@/lib/db/sql";
import type { State } from "@/lib/records/states";
import { notFound } from "@/lib/support/errors";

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
  // In one order, so that overlapping batches queue up and do not deadlock.
  const locked = await query<{ taken: boolean }>(
    sql`INSERT INTO schedule_key (key) SELECT DISTINCT unnest(${keys}::text[]) ORDER BY 1
        ON CONFLICT (key) DO UPDATE SET fingerprint = schedule_key.fingerprint
        RETURNING message_id IS NOT NULL AS taken`,
    tx,
  );
  if (!locked.some(({ taken }) => taken)) return [];
  // A statement of its own sees the records of a transaction that the lock had to wait for.
  return query<KeyHolder>(
    sql`SELECT k.key, m.id, k.fingerprint, m.state, m.at FROM schedule_key k JOIN message m ON m.id = k.message_id
        WHERE k.key = ANY (${keys}::text[]) AND m.state <> 'cancelled'`,
    tx,
  );
}

export async function assignKeys(tx: Transaction, rows: Omit<KeyHolder, "state" | "at">[]): Promise<void> {
  if (rows.length === 0) return;
  // As an upsert it goes by the index, however stale the statistics are.
  await execute(
    sql`INSERT INTO schedule_key (key, message_id, fingerprint)
        SELECT * FROM unnest(${rows.map((r) => r.key)}::text[], ${rows.map((r) => r.id)}::bigint[], ${rows.map((r) => r.fingerprint)}::bigint[])
        ON CONFLICT (key) DO UPDATE SET message_id = excluded.message_id, fingerprint = excluded.fingerprint`,
    tx,
  );
}

export async function idOfKey(key: string): Promise<string> {
  const row = await queryOne<{ id: string }>(sql`SELECT message_id AS id FROM schedule_key WHERE key = ${key}`);
  if (!row) throw notFound(`A scheduled message with the key "${key}"`);
  return row.id;
}

export async function keysById(ids: string[]): Promise<Map<string, string>> {
  const rows = await query<{ id: string; key: string }>(
    sql`SELECT message_id AS id, key FROM schedule_key WHERE message_id = ANY (${ids}::bigint[])`,
  );
  return new Map(rows.map(({ id, key }) => [id, key]));
}
