// A full `drop-head` queue confirms our message and evicts another, so sends wait for room.

import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/side-connection";
import { query, queryOne, sql, type Transaction, takeLock } from "@/lib/db/sql";
import { seenRows } from "@/lib/dispatch/enqueue";
import { groupBy } from "@/lib/support/collections";
import { formatNumber } from "@/lib/support/format";
import type { StepItem } from "./apply";
import { type Limits, limitsFor } from "./limits";
import type { JobRow } from "./rows";

/** The broker tells a queue's depth at once but its bytes only late, so its messages are taken to be of `size`. */
export const lengthLimit = ({ count, bytes }: Limits, size: number): number =>
  Math.max(Math.min(count, Math.floor(bytes / Math.max(size, 1))), 1);

/** How many more the queue takes before it holds `ceiling`. */
export async function roomIn(tx: Transaction, broker: string, queue: string, ceiling: number): Promise<number> {
  if (ceiling === Number.POSITIVE_INFINITY) return ceiling;
  // One at a time may count on the same room. Sends under way are counted first, so that none is missed.
  await takeLock(tx, `room ${broker} ${queue}`);
  const underWay = await queryOne<{ n: number }>(
    sql`SELECT count(*)::int AS n FROM send
        WHERE broker = ${broker} AND bulk IN (true, false) AND state = 'due' AND NOT held AND due_at <= clock_timestamp()
          AND target = ${queue} AND route <> 'exchange'`,
    tx,
  );
  const found = await readQueue(findBroker(broker), queue);
  // Sending to a queue that is gone is what tells the operator so.
  return found ? ceiling - found.depth - (underWay?.n ?? 0) : Number.POSITIVE_INFINITY;
}

/** Marks the items that alone exceed the limit, and returns the size of the largest other one. */
async function weigh(tx: Transaction, items: StepItem[], { bytes }: Limits): Promise<number> {
  if (bytes === Number.POSITIVE_INFINITY) return 0;
  const rows = await query<{ id: string; size: number }>(
    sql`SELECT id, (SELECT size FROM payload p WHERE p.message_id = seen.id AND p.attempt = seen.attempt) FROM ${seenRows(items)}`,
    tx,
  );
  const tooLarge = new Set(rows.flatMap(({ id, size }) => (size > bytes ? id : [])));
  for (const item of items.filter(({ id }) => tooLarge.has(id))) {
    item.refusal = `It is larger than the ${formatNumber(bytes)} bytes that queue "${item.target}" may hold.`;
  }
  return Math.max(0, ...rows.flatMap(({ size }) => (size > bytes ? [] : size)));
}

/** As many of `items`, from the first on, as their destinations have room for; `why` explains stopping short. */
export async function fitIntoQueues(
  tx: Transaction,
  job: JobRow,
  items: StepItem[],
): Promise<{ fitting: StepItem[]; why?: string }> {
  let count = items.length;
  let why: string | undefined;
  const toQueues = items.filter(({ broker, route, target }) => broker && route !== "exchange" && target !== "");
  for (const group of groupBy(toQueues, ({ broker, target }) => `${broker} ${target}`).values()) {
    const [{ broker = "", target }] = group;
    const limits = await limitsFor(job.id, broker, target);
    const limit = lengthLimit(limits, await weigh(tx, group, limits));
    const ceiling = Math.min(limit, job.options.maxDepth ?? limit);
    const room = await roomIn(tx, broker, target, ceiling);
    const firstLeft = group.filter(({ refusal }) => !refusal)[Math.max(room, 0)];
    if (firstLeft && items.indexOf(firstLeft) < count) {
      count = items.indexOf(firstLeft);
      why = `Waiting for room in "${target}": it is at ${ceiling === limit ? "its length limit" : "this job's ceiling"} of ${formatNumber(ceiling)}.`;
    }
  }
  return { fitting: items.slice(0, count), why };
}
