import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/side-connection";
import { query, queryOne, sql, type Transaction } from "@/lib/db/sql";
import { groupBy } from "@/lib/support/collections";
import { readQueueFacts } from "@/lib/topology/queue-facts";
import type { StepItem } from "./apply";
import type { JobRow } from "./rows";

const FACTS_FRESH_MS = 5000;

type Facts = Awaited<ReturnType<typeof readQueueFacts>>;
const recentFacts = new Map<string, Promise<Facts>>();

/** Kept for each job, so that a new one never goes by what another saw. */
function factsFor(job: JobRow, broker: string, queue: string): Promise<Facts> {
  const key = JSON.stringify([job.id, broker, queue]);
  let facts = recentFacts.get(key);
  if (!facts) {
    facts = readQueueFacts(findBroker(broker), queue);
    recentFacts.set(key, facts);
    void facts.then(() => setTimeout(() => recentFacts.delete(key), FACTS_FRESH_MS).unref());
  }
  return facts;
}

async function largestBody(tx: Transaction, items: StepItem[]): Promise<number> {
  const row = await queryOne<{ size: number | null }>(
    sql`SELECT max(size) AS size FROM payload WHERE message_id = ANY (${items.map(({ id }) => id)}::bigint[])`,
    tx,
  );
  return Math.max(row?.size ?? 1, 1);
}

/** A full `drop-head` queue would confirm our message and evict another. A queue that refuses instead needs no care. */
async function lengthLimit(tx: Transaction, facts: Facts, items: StepItem[]): Promise<number> {
  if (facts?.overflow !== "drop-head") return Number.POSITIVE_INFINITY;
  // The broker tells a queue's depth at once but its bytes only late, so its messages are taken to be like ours.
  const byBytes =
    facts.maxLengthBytes === null
      ? Number.POSITIVE_INFINITY
      : Math.floor(facts.maxLengthBytes / (await largestBody(tx, items)));
  return Math.min(facts.maxLength ?? Number.POSITIVE_INFINITY, byBytes);
}

async function roomIn(
  tx: Transaction,
  job: JobRow,
  broker: string,
  queue: string,
  items: StepItem[],
): Promise<{ room: number; why: string }> {
  const limit = await lengthLimit(tx, await factsFor(job, broker, queue), items);
  const ceiling = Math.min(limit, job.options.maxDepth ?? Number.POSITIVE_INFINITY);
  const why = `Waiting for room in "${queue}": it is at ${ceiling === limit ? "its length limit" : "this job's ceiling"} of ${ceiling.toLocaleString("en")}.`;
  if (ceiling === Number.POSITIVE_INFINITY) return { room: ceiling, why };

  // One job at a time may count on the same room. Sends under way are counted first, so that none is missed.
  await query(sql`SELECT pg_advisory_xact_lock(hashtext(${`room ${broker} ${queue}`}))`, tx);
  const underWay = await queryOne<{ n: number }>(
    sql`SELECT count(*)::int AS n FROM send
        WHERE broker = ${broker} AND bulk IN (true, false) AND state = 'due' AND NOT held AND due_at <= clock_timestamp()
          AND target = ${queue} AND route <> 'exchange'`,
    tx,
  );
  const found = await readQueue(findBroker(broker), queue);
  // Sending to a queue that is gone is what tells the operator so.
  return { room: found ? ceiling - found.depth - (underWay?.n ?? 0) : Number.POSITIVE_INFINITY, why };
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
    const found = await roomIn(tx, job, group[0].broker as string, group[0].target, group);
    const firstLeft = group[Math.max(found.room, 0)];
    if (firstLeft && items.indexOf(firstLeft) < count) {
      count = items.indexOf(firstLeft);
      why = found.why;
    }
  }
  return { fitting: items.slice(0, count), why };
}
