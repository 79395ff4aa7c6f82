// A receipt lists the deliveries of one stored batch for as long as the broker might deliver them again.
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import { withoutDeliveryCounters } from "@/lib/message/counters";
import type { Arrival } from "@/lib/message/types";
import { sha256 } from "@/lib/records/hashes";
import { groupBy } from "@/lib/support/collections";

export interface ReceiptKey {
  /** Also makes storing a batch idempotent, for when a commit's answer was lost. */
  id: string;
  channel: string;
  broker: string;
  queue: string;
}

export function fingerprintOf(arrival: Arrival, bodyHash: string): string {
  const route = Buffer.from(`${bodyHash}${arrival.exchange}\0`);
  return sha256(Buffer.concat([route, arrival.routingKey, withoutDeliveryCounters(arrival.properties)])).slice(0, 32);
}

/**
 * False when this batch is stored already.
 * A batch with redeliveries first waits for every other one from its queue, so that it sees their receipts.
 */
export async function writeReceipt(
  tx: Transaction,
  key: ReceiptKey,
  fingerprints: string[],
  redelivered: boolean,
): Promise<boolean> {
  const lock = redelivered ? sql`pg_advisory_xact_lock` : sql`pg_advisory_xact_lock_shared`;
  const written = await execute(
    sql`INSERT INTO receipt (id, channel, broker, queue, fingerprints)
        SELECT ${key.id}, ${key.channel}, ${key.broker}, ${key.queue}, ${`{${fingerprints.join()}}`}::uuid[]
        FROM ${lock}(hashtext(${key.broker}), hashtext(${key.queue}))
        ON CONFLICT DO NOTHING`,
    tx,
  );
  return written > 0;
}

/**
 * Finds which redeliveries were stored before, from another channel, and strikes those entries off their old receipts:
 * one stored delivery accounts for one redelivery.
 */
export async function takeStoredBefore<T extends { fingerprint: string }>(
  tx: Transaction,
  key: ReceiptKey,
  redeliveries: T[],
): Promise<Set<T>> {
  const stored = new Set<T>();
  if (redeliveries.length === 0) return stored;
  const waiting = groupBy(redeliveries, (delivery) => delivery.fingerprint);
  const entries = await query<{ id: string; position: number; fingerprint: string }>(
    sql`SELECT r.id, entry.position::int, replace(entry.fingerprint::text, '-', '') AS fingerprint
        FROM receipt r, unnest(r.fingerprints) WITH ORDINALITY AS entry (fingerprint, position)
        WHERE r.broker = ${key.broker} AND r.queue = ${key.queue} AND r.channel <> ${key.channel}
          AND entry.fingerprint IN (SELECT unnest(${[...waiting.keys()]}::uuid[]))`,
    tx,
  );
  const used = entries.filter(({ fingerprint }) => {
    const delivery = waiting.get(fingerprint)?.shift();
    if (delivery) stored.add(delivery);
    return delivery !== undefined;
  });
  for (const [id, ofReceipt] of groupBy(used, (entry) => entry.id)) {
    await execute(
      sql`UPDATE receipt SET fingerprints = ARRAY(
            SELECT fingerprint FROM unnest(fingerprints) WITH ORDINALITY AS entry (fingerprint, position)
            WHERE position <> ALL (${ofReceipt.map((entry) => entry.position)}::int[]))
          WHERE id = ${id}`,
      tx,
    );
  }
  return stored;
}

export async function discardReceipts(ids: string[]): Promise<void> {
  if (ids.length > 0) await execute(sql`DELETE FROM receipt WHERE id = ANY (${ids}::uuid[])`);
}

/** Those of a channel that was lost, whose acks did arrive after all. */
export async function discardOldReceipts(): Promise<void> {
  await execute(sql`DELETE FROM receipt WHERE created_at < now() - interval '7 days' OR fingerprints = '{}'`);
}
