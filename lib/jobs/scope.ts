// Where a job would send. A limited caller's job may send only to their own queues.

import { findBroker } from "@/lib/broker/lookup";
import { replayable } from "@/lib/codec/replay";
import { query, type Sql, sql } from "@/lib/db/sql";
import type { Seen } from "@/lib/lifecycle/records";
import type { Destination } from "@/lib/lifecycle/sends";
import { readHints } from "@/lib/records/hints";
import { callerScope } from "@/lib/support/caller";
import { Problem } from "@/lib/support/errors";
import type { Place } from "@/lib/support/extent";
import { isOwnQueue, requireOwnQueue } from "@/lib/support/own-queues";
import { hasWholeBroker, isLimited, requireQueue } from "@/lib/support/scope";
import { requireDestinations, requireScheduledDestinations } from "@/lib/topology/destinations";
import type { Address } from "@/lib/topology/follow";
import { CHUNK_SIZE } from "./freeze";
import { readArrivals } from "./repair";
import type { JobRow } from "./rows";
import type { DestinationChoice } from "./schemas";

const MOST_KEYS_READ = 10_000;

const frozenSet = ({ id }: JobRow): Sql =>
  sql`SELECT item.id, item.attempt FROM job_chunk, unnest(ids, attempts) AS item (id, attempt)
      WHERE job_id = ${id} AND item.attempt > 0`;

/**
 * The keys that the messages would be sent with, where undefined stands for any. They come from the bytes, as a send's
 * does, since a record's own key is only for display and an import may have set it to anything.
 */
async function originalKeys(job: JobRow): Promise<(string | undefined)[]> {
  if (job.total > MOST_KEYS_READ) return [undefined];
  const [records, hints] = await Promise.all([query<Seen>(frozenSet(job)), readHints()]);
  const keys = new Set<string | undefined>();
  for (let done = 0; done < records.length; ) {
    const arrivals = await readArrivals(records.slice(done, done + CHUNK_SIZE));
    done += arrivals.length;
    for (const arrival of arrivals.filter((one) => one !== null)) {
      const isCut = arrival.body.length < arrival.size;
      keys.add(
        isCut ? undefined : replayable(arrival, hints(arrival.broker, arrival.sourceQueue)).routingKey.toString(),
      );
    }
  }
  return [...keys];
}

/** The refusal quotes no routing key but one that the caller gave, since a message's own may hold a masked value. */
export async function requireExchange(broker: string, addresses: Address[], choice: DestinationChoice): Promise<void> {
  await requireDestinations(broker, addresses, "toExchange").catch((error) => {
    if (choice.routingKey !== undefined || error?.status !== 403) throw error;
    const text = `Nixie cannot confirm that exchange "${choice.toExchange}" takes the original routing keys to your own queues and no others. Give a routing key, or choose a queue.`;
    throw new Problem(403, text, "toExchange");
  });
}

/** Throws a 403 for a queue or exchange that the caller has named and may not send to. */
export async function requireChoiceInScope(job: JobRow, choice: DestinationChoice): Promise<void> {
  const { toQueue, toExchange: exchange, routingKey } = choice;
  const scope = callerScope();
  if (!isLimited(scope)) return;
  const brokers = job.origins.length > 0 ? job.origins.map(({ broker }) => broker) : [findBroker().name];
  for (const broker of new Set(brokers)) {
    if (hasWholeBroker(scope, broker)) continue;
    if (toQueue) (job.action === "handBack" ? requireOwnQueue : requireQueue)(scope, broker, toQueue, "toQueue");
    if (exchange === undefined) continue;
    const keys = routingKey === undefined ? await originalKeys(job) : [routingKey];
    const addresses = keys.map((key) => ({ exchange, routingKey: key }));
    await requireExchange(broker, addresses, choice);
  }
}

/** A preview names no target outside its maker's scope, so an origin that is known and has none leads there. */
function requireWayBack({ action, origins }: JobRow): void {
  const barred = origins.find(({ queue, target }) => queue !== null && target === null);
  if (!barred) return;
  const why = action === "handBack" ? "were captured from a queue" : `from "${barred.queue}" are redirected to a queue`;
  const text = `Messages ${why} that the preview's maker has no access to. Choose a queue to send them to.`;
  throw new Problem(403, text, "toQueue");
}

/** A waiting retry keeps the destination that a rule or another job gave it. */
async function waitingDestinations(job: JobRow): Promise<Place["queue"][]> {
  const sends = await query<Destination & { broker: string }>(
    sql`SELECT DISTINCT s.broker, s.route, s.target FROM (${frozenSet(job)}) item,
          LATERAL (SELECT broker, route, target FROM send
                   WHERE message_id = item.id AND attempt = item.attempt AND state = 'due' OFFSET 0) s`,
  );
  const scope = callerScope();
  const isOwn = ({ broker, route, target }: (typeof sends)[number]): boolean =>
    route === "exchange" ? hasWholeBroker(scope, broker) : isOwnQueue(scope, broker, target);
  if (!sends.every(isOwn))
    throw new Problem(403, "Some of these are waiting to be sent to a queue that your access does not include.");
  return sends.map(({ route, target }) => (route === "exchange" ? null : target));
}

/**
 * Throws a 403 unless the caller may send wherever the job would. It may ask the broker, so call it before a transaction.
 * Returns the queues that the job tells of once started and its preview did not, with null for those behind an exchange.
 */
export async function requireSendsInScope(job: JobRow, choice: DestinationChoice): Promise<Place["queue"][]> {
  if (job.action === "retryNow") return waitingDestinations(job);
  if ((job.action === "sendNow" || job.action === "move") && isLimited(callerScope()))
    await requireScheduledDestinations((await query<Seen>(frozenSet(job))).map(({ id }) => id));
  if (job.action !== "requeue" && job.action !== "handBack") return [];
  await requireChoiceInScope(job, choice);
  if (choice.toExchange !== undefined) return [null];
  if (choice.toQueue) return [choice.toQueue];
  requireWayBack(job);
  return [];
}
