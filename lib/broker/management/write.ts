import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { Problem } from "@/lib/support/errors";
import type { BrokerConfig } from "../config";
import { type Call, callManagement } from "./request";
import { type Binding, type Exchange, exchangeJson, type Policy, policyJson, type Queue, queueJson } from "./shapes";

const pathOf = (broker: BrokerConfig, kind: string, ...parts: string[]): string =>
  [kind, ...[broker.vhost, ...parts].map(encodeURIComponent)].join("/");

async function write(broker: BrokerConfig, call: Call): Promise<void> {
  if ((await callManagement(broker, call)) === undefined && call.method !== "DELETE") {
    throw new Problem(422, "The broker refused: something this refers to does not exist.");
  }
}

export const declareExchange = (broker: BrokerConfig, exchange: Exchange): Promise<void> =>
  write(broker, {
    method: "PUT",
    path: pathOf(broker, "exchanges", exchange.name),
    body: exchangeJson(exchange),
    needs: `configure permission on "${exchange.name}"`,
  });

export const declareQueue = (broker: BrokerConfig, queue: Queue): Promise<void> =>
  write(broker, {
    method: "PUT",
    path: pathOf(broker, "queues", queue.name),
    body: queueJson(queue),
    needs: `configure permission on "${queue.name}" (with a dead-letter exchange, also read on the queue and write on the exchange)`,
  });

const bindingPath = (broker: BrokerConfig, { source, destination, destinationType }: Binding): string =>
  pathOf(broker, "bindings", "e", source, destinationType === "queue" ? "q" : "e", destination);

const bindingRights = ({ source, destination }: Binding): string =>
  `read permission on "${source}" and write permission on "${destination}"`;

export const bind = (broker: BrokerConfig, binding: Binding): Promise<void> =>
  write(broker, {
    method: "POST",
    path: bindingPath(broker, binding),
    body: { routing_key: binding.routingKey, arguments: binding.arguments },
    needs: bindingRights(binding),
  });

const listedBindings = z.array(
  z.object({ routing_key: z.string(), arguments: z.unknown(), properties_key: z.string() }),
);

/** The API names a binding by a key of the broker's own making, so it has to be looked up. */
export async function unbind(broker: BrokerConfig, binding: Binding): Promise<void> {
  const path = bindingPath(broker, binding);
  const listed = listedBindings
    .parse((await callManagement(broker, { path })) ?? [])
    .find((other) => other.routing_key === binding.routingKey && isDeepStrictEqual(other.arguments, binding.arguments));
  if (!listed) return;
  await write(broker, {
    method: "DELETE",
    path: `${path}/${encodeURIComponent(listed.properties_key)}`,
    needs: bindingRights(binding),
  });
}

export const putPolicy = (broker: BrokerConfig, policy: Policy, operator = false): Promise<void> =>
  write(broker, {
    method: "PUT",
    path: pathOf(broker, operator ? "operator-policies" : "policies", policy.name),
    body: policyJson(policy),
    needs: `the "${operator ? "administrator" : "policymaker"}" tag`,
  });

export const deletePolicy = (broker: BrokerConfig, name: string): Promise<void> =>
  write(broker, { method: "DELETE", path: pathOf(broker, "policies", name), needs: 'the "policymaker" tag' });
