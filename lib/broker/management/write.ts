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

export const bind = (
  broker: BrokerConfig,
  { source, destination, destinationType, ...binding }: Binding,
): Promise<void> =>
  write(broker, {
    method: "POST",
    path: pathOf(broker, "bindings", "e", source, destinationType === "queue" ? "q" : "e", destination),
    body: { routing_key: binding.routingKey, arguments: binding.arguments },
    needs: `read permission on "${source}" and write permission on "${destination}"`,
  });

export const putPolicy = (broker: BrokerConfig, policy: Policy, operator = false): Promise<void> =>
  write(broker, {
    method: "PUT",
    path: pathOf(broker, operator ? "operator-policies" : "policies", policy.name),
    body: policyJson(policy),
    needs: `the "${operator ? "administrator" : "policymaker"}" tag`,
  });

export const deletePolicy = (broker: BrokerConfig, name: string): Promise<void> =>
  write(broker, { method: "DELETE", path: pathOf(broker, "policies", name), needs: 'the "policymaker" tag' });
