// A scheduled message belongs to the queues that it goes to. They are looked up once, when it is scheduled.

import { findBroker } from "@/lib/broker/lookup";
import { queryRow, sql, type Transaction } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { groupBy } from "@/lib/support/collections";
import { withDeadline } from "@/lib/support/deadline";
import type { Problem } from "@/lib/support/errors";
import type { Place } from "@/lib/support/extent";
import { log } from "@/lib/support/log";
import { hasWholeBroker } from "@/lib/support/scope";
import { singleton } from "@/lib/support/singleton";
import { judgeDestinations, readTracer, routedHeaders, type Tracer, traceDefault } from "@/lib/topology/destinations";
import type { Address } from "@/lib/topology/follow";
import { readOriginCheck } from "./claimed-origin";
import { ownMessage } from "./own-message";
import type { Destination } from "./schemas";
import type { Waiting } from "./store";

// Well within the time for which a delay exchange's transaction may stay silent.
const ANSWER_MS = 3000;
const KEEP_MS = 1000;
const REST_AFTER_FAILURE_MS = 30_000;
const MOST_KEPT = 1000;

interface Placement {
  /** Absent when unknown, and then no caller who is limited to queues sees the message. */
  reaches?: string[];
  /** Why this caller may not send it. */
  refusal?: Problem;
}

/** Spares a stream of messages the management API. These decide only who sees a message, and never who may send one. */
const recentTracers = singleton("recent tracers", () => new Map<string, { tracer: Tracer; until: number }>());

const UNKNOWN: Tracer = () => null;

async function traceIfPossible(broker: string, exchange: string): Promise<Tracer> {
  if (exchange === "") return traceDefault;
  return withDeadline(readTracer(findBroker(broker), exchange), ANSWER_MS, "No answer came in time.").catch((error) => {
    log.info({ broker, exchange, error }, "scheduling without knowing which queues the exchange leads to");
    return UNKNOWN;
  });
}

async function recentTracer(broker: string, exchange: string): Promise<Tracer> {
  const key = JSON.stringify([broker, exchange]);
  const kept = recentTracers.get(key);
  if (kept && kept.until > Date.now()) return kept.tracer;
  const tracer = await traceIfPossible(broker, exchange);
  if (recentTracers.size >= MOST_KEPT) recentTracers.clear();
  recentTracers.set(key, { tracer, until: Date.now() + (tracer === UNKNOWN ? REST_AFTER_FAILURE_MS : KEEP_MS) });
  return tracer;
}

async function isAnyoneLimitedToQueues(tx?: Transaction): Promise<boolean> {
  const statement = sql`SELECT EXISTS (SELECT FROM role WHERE scope ? 'queues')
                            OR EXISTS (SELECT FROM api_token WHERE scope ? 'queues') AS found`;
  return (await queryRow<{ found: boolean }>(statement, tx)).found;
}

type Candidate = Pick<Waiting, "broker" | "target" | "routingKey" | "arrival">;

const addressOf = ({ target, routingKey, arrival }: Candidate): Address => ({
  exchange: target,
  routingKey,
  headers: target === "" ? {} : routedHeaders(arrival.properties),
});

const placementOf = (verdict: string[] | Problem | null | undefined): Placement =>
  Array.isArray(verdict) ? { reaches: verdict } : { refusal: verdict ?? undefined };

export async function placeMessages<Message extends Candidate>(
  messages: Message[],
  tx?: Transaction,
): Promise<Map<Message, Placement>> {
  const places = new Map<Message, Placement>();
  for (const [broker, ofBroker] of groupBy(messages, (message) => message.broker)) {
    if (!hasWholeBroker(callerScope(), broker)) {
      const verdicts = await judgeDestinations(broker, ofBroker.map(addressOf));
      const checkOrigin = await readOriginCheck(broker);
      for (const [index, message] of ofBroker.entries())
        places.set(message, placementOf(checkOrigin(message.arrival) ?? verdicts[index]));
      continue;
    }
    // Until somebody is limited, scheduling need not wait for the broker's bindings.
    const followsExchanges = ofBroker.some(({ target }) => target !== "") && (await isAnyoneLimitedToQueues(tx));
    for (const [exchange, ofExchange] of groupBy(ofBroker, ({ target }) => target)) {
      if (exchange !== "" && !followsExchanges) continue;
      const trace = await recentTracer(broker, exchange);
      for (const message of ofExchange) places.set(message, placementOf(trace(addressOf(message))));
    }
  }
  return places;
}

/** The queues that one destination reaches now, if known. Throws a 403 when the caller may not send there. */
export async function placeDestination({
  exchange,
  routingKey,
  headers = {},
  ...to
}: Destination): Promise<string[] | undefined> {
  const broker = findBroker(to.broker).name;
  const address = { exchange, routingKey, headers };
  if (hasWholeBroker(callerScope(), broker)) return (await traceIfPossible(broker, exchange))(address) ?? undefined;
  const message = ownMessage({ broker, exchange, routingKey }, Buffer.alloc(0), { messageId: "", headers });
  const { reaches, refusal } = (await placeMessages([message])).get(message) ?? {};
  if (refusal) throw refusal;
  return reaches;
}

/** For the audit log and whatever else tells of a message. One that reaches no known queue belongs to its whole broker. */
export const placesOf = ({ broker, reaches }: Pick<Waiting, "broker" | "reaches">): Place[] =>
  (reaches?.length ? reaches : [null]).map((queue) => ({ broker, queue }));
