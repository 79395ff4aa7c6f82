// Nobody sends a message where they may not look. A limited caller's destination must reach a queue, and only their own.
import type { BrokerConfig } from "@/lib/broker/config";
import { findBroker } from "@/lib/broker/lookup";
import { listBindingsFrom, listPolicies, readExchange, readProduct } from "@/lib/broker/management/read";
import type { Table } from "@/lib/broker/management/shapes";
import { INTAKE_PREFIX } from "@/lib/codec/delay";
import { asInteger, asText } from "@/lib/codec/fields";
import { readProperties } from "@/lib/codec/properties";
import { isRoutingHeader } from "@/lib/codec/removed-headers";
import { prisma } from "@/lib/db/client";
import { amongIds, query, sql } from "@/lib/db/sql";
import { callerScope, unscoped } from "@/lib/support/caller";
import { groupBy } from "@/lib/support/collections";
import { withDeadline } from "@/lib/support/deadline";
import { errorText, Problem } from "@/lib/support/errors";
import { hasQueue, hasWholeBroker, isLimited } from "@/lib/support/scope";
import { type Address, followMessage } from "./follow";
import { matchPattern } from "./pattern";
import { linkVhost, type Topology, type Vhost } from "./vhost";

const ANSWER_MS = 10_000;

/** Gives every queue that a message may reach, or null when that could be any. */
export type Tracer = (address: Address) => string[] | null;

/** Only the exchanges that lie behind `start`, since listing a whole vhost can take seconds. */
async function readRoutes(broker: BrokerConfig, start: string, delayTargets: Map<string, string>): Promise<Vhost> {
  const [product, policies] = await Promise.all([readProduct(broker), listPolicies(broker)]);
  if (
    policies.some(({ pattern, definition }) => "alternate-exchange" in definition && !matchPattern(pattern, new Set()))
  )
    throw new Error("A policy sets an alternate exchange, and Nixie cannot evaluate its pattern.");
  const { vhost } = broker;
  const topology: Topology = {
    product,
    vhost,
    policies,
    operatorPolicies: [],
    queues: [],
    exchanges: [],
    bindings: [],
  };
  const names = new Set([start]);
  for (const name of names) {
    const exchange = name === "" ? undefined : await readExchange(broker, name);
    if (!exchange) continue;
    const bindings = await listBindingsFrom(broker, name);
    topology.exchanges.push(exchange);
    topology.bindings = topology.bindings.concat(bindings);
    const onward = [
      ...bindings.map(({ destination, destinationType }) =>
        destinationType === "exchange" ? destination : delayTargets.get(destination.replace(INTAKE_PREFIX, "")),
      ),
      linkVhost({ ...topology, exchanges: [exchange], bindings: [] }).exchanges.get(name)?.alternate,
    ];
    for (const next of onward) if (next !== undefined) names.add(next);
  }
  return linkVhost(topology);
}

/** For messages to that exchange, as the broker routes them at this moment. It names other teams' queues too. */
export function readTracer(broker: BrokerConfig, exchange: string): Promise<Tracer> {
  return unscoped(async (): Promise<Tracer> => {
    const rows = await prisma().delayExchange.findMany({ where: { broker: broker.name } });
    const delayTargets = new Map(rows.map(({ name, target }) => [name, target]));
    const vhost = await withDeadline(readRoutes(broker, exchange, delayTargets), ANSWER_MS, "No answer came in time.");
    return (address) => followMessage(vhost, address, delayTargets).queues;
  });
}

/** The default exchange needs no question to the broker. */
export const traceDefault: Tracer = ({ routingKey, headers }) =>
  routingKey === undefined || headers?.CC || headers?.BCC ? null : [routingKey];

/** It is the same whether an exchange is missing, leads nowhere or leads to another team, so that it tells nothing of those. */
function outsideRefusal({ exchange, routingKey }: Address, field?: string): Problem {
  if (exchange === "" && routingKey !== undefined)
    return new Problem(403, `Your access does not include the queue "${routingKey}".`, field ?? "routingKey");
  const key = routingKey ? ` with the routing key "${routingKey}"` : "";
  const text = `You may send through an exchange only when the message reaches your own queues and no others. Nixie cannot confirm that for exchange "${exchange}"${key}. Send it to a queue instead.`;
  return new Problem(403, text, field ?? "exchange");
}

/** For each address, the caller's own queues that it reaches, or why they may not send there. */
export async function judgeDestinations(
  broker: string,
  addresses: Address[],
  field?: string,
): Promise<(string[] | Problem)[]> {
  const config = findBroker(broker);
  const tracers = new Map<string, Tracer | Problem>([["", traceDefault]]);
  for (const exchange of new Set(addresses.map((address) => address.exchange))) {
    if (tracers.has(exchange)) continue;
    const unknown = (error: unknown): Problem => {
      const text = `Nixie cannot tell which queues exchange "${exchange}" leads to, so it cannot check them against your access. Send the message to a queue instead. ${errorText(error)}`;
      return new Problem(403, text, field ?? "exchange");
    };
    tracers.set(exchange, await readTracer(config, exchange).catch(unknown));
  }
  // What enters a delay exchange's intake queue travels on, whoever's pattern the name may fit.
  const isOwn = (queue: string): boolean => hasQueue(callerScope(), broker, queue) && !queue.startsWith(INTAKE_PREFIX);
  return addresses.map((address) => {
    const trace = tracers.get(address.exchange) as Tracer | Problem;
    if (typeof trace !== "function") return trace;
    const queues = trace(address);
    return queues?.length && queues.every(isOwn) ? queues : outsideRefusal(address, field);
  });
}

/** Throws a 403 unless the caller may send to all of them. It asks the broker nothing for those who may use all its queues. */
export async function requireDestinations(broker: string, addresses: Address[], field?: string): Promise<void> {
  if (hasWholeBroker(callerScope(), broker)) return;
  for (const verdict of await judgeDestinations(broker, addresses, field)) if (!Array.isArray(verdict)) throw verdict;
}

export const requireDestination = (broker: string, address: Address, field?: string): Promise<void> =>
  requireDestinations(broker, [address], field);

/** The headers that a stored message is sent with, as far as a binding can be compared with them. */
export function routedHeaders(properties: Buffer): Table | undefined {
  const read = readProperties(properties);
  if (!read) return undefined;
  const entries = (read.headers ?? []).filter(({ name }) => !isRoutingHeader(name));
  // Of two entries with one name, the broker goes by the first.
  return Object.fromEntries(
    entries.toReversed().map((entry) => {
      if (entry.type === "boolean") return [entry.name, entry.bytes[entry.from] !== 0];
      return [entry.name, asInteger(entry) === undefined ? asText(entry) : Number(asInteger(entry))];
    }),
  );
}

/** Before a caller changes when these scheduled messages go, since the bindings may have changed after they were checked. */
export async function requireScheduledDestinations(ids: (string | number)[]): Promise<void> {
  if (!isLimited(callerScope())) return;
  const rows = await query<{ broker: string; exchange: string; routingKey: string; properties: Buffer }>(
    sql`SELECT c.broker, c.exchange, m.routing_key AS "routingKey", p.properties
        FROM message m JOIN cause c ON c.id = m.cause_id JOIN payload p ON p.message_id = m.id
        WHERE m.id = ${amongIds(ids)} AND c.reason = 'scheduled' AND c.exchange IS NOT NULL`,
  );
  for (const [broker, ofBroker] of groupBy(rows, (row) => row.broker))
    await requireDestinations(
      broker,
      ofBroker.map(({ exchange, routingKey, properties }) => ({
        exchange,
        routingKey,
        headers: routedHeaders(properties),
      })),
    );
}
