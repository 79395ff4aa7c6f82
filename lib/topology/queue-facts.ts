import { capabilitiesOf } from "@/lib/broker/capabilities";
import type { BrokerConfig } from "@/lib/broker/config";
import { listOperatorPolicies, listPolicies, readProduct, readQueue } from "@/lib/broker/management/read";
import { NoManagementApi } from "@/lib/broker/management/request";
import type { Policy, Product, Queue } from "@/lib/broker/management/shapes";
import { unscoped } from "@/lib/support/caller";
import { log } from "@/lib/support/log";
import { matchQueues, winningPolicy } from "./policy-match";
import { queueType } from "./product";
import { effectiveSettings } from "./settings";

const TIMEOUT_MS = 2500;

export interface QueueFacts {
  type: string;
  maxLength: number | null;
  maxLengthBytes: number | null;
  /** Whether that limit counts properties and names too. */
  weighsWholeMessage: boolean;
  overflow: string;
  deliveryLimit: number | null;
  /** It keeps messages that were given back aside for a while. They count towards its limit, but not its depth. */
  delaysRetries: boolean;
}

type Shared = [Product, policies: Policy[] | undefined, operatorPolicies: Policy[] | undefined];

/** Requests under way, so that asking about many queues at once asks for the rest once. */
const sharedReads = new Map<string, Promise<Shared>>();

// LavinMQ lists policies only to a policymaker.
function unlessRefused(error: unknown): undefined {
  if (!(error instanceof NoManagementApi)) throw error;
}

function readShared(broker: BrokerConfig, timeoutMs: number): Promise<Shared> {
  const key = JSON.stringify([broker.managementUrls, broker.vhost, broker.user, timeoutMs]);
  const reading =
    sharedReads.get(key) ??
    Promise.all([
      readProduct(broker, timeoutMs),
      listPolicies(broker, timeoutMs).catch(unlessRefused),
      listOperatorPolicies(broker, timeoutMs).catch(unlessRefused),
    ]).finally(() => sharedReads.delete(key));
  sharedReads.set(key, reading);
  return reading;
}

/** A queue with the policies that are aimed at it, the highest priority first. */
export interface QueueSetup {
  product: Product;
  queue: Queue;
  policies: Policy[];
  operatorPolicies: Policy[];
  /** The policies could not be listed, so the broker's own summary stands in for them. RabbitMQ's lags by seconds. */
  summarised: boolean;
}

/** Null when there is no such queue. Throws when the management API does not say. */
export async function askQueueSetup(broker: BrokerConfig, name: string, timeoutMs: number): Promise<QueueSetup | null> {
  const [[product, policies, operatorPolicies], queue] = await Promise.all([
    unscoped(() => readShared(broker, timeoutMs)),
    readQueue(broker, name, timeoutMs),
  ]);
  if (!queue) return null;
  const reported: Policy = {
    name: "",
    pattern: "",
    applyTo: "queues",
    priority: 0,
    definition: queue.effective_policy_definition,
  };
  const aimed = (all?: Policy[]): Policy[] =>
    all ? (matchQueues(product, [queue], all).get(queue.name) ?? []) : [reported];
  const summarised = !policies || !operatorPolicies;
  return { product, queue, policies: aimed(policies), operatorPolicies: aimed(operatorPolicies), summarised };
}

export function factsUnder(product: Product, queue: Queue, policy?: Policy, operatorPolicy?: Policy): QueueFacts {
  const settings = effectiveSettings(product, queue, policy, operatorPolicy);
  const type = queueType(product, queue);
  const retryTypes = [
    queue.arguments["x-delayed-retry-type"],
    ...[policy, operatorPolicy].map((each) => each?.definition["delayed-retry-type"]),
  ];
  return {
    type,
    maxLength: settings["max-length"]?.value ?? null,
    maxLengthBytes: settings["max-length-bytes"]?.value ?? null,
    weighsWholeMessage: capabilitiesOf(product).weighsWholeMessage,
    overflow: settings.overflow?.value ?? "drop-head",
    deliveryLimit: settings["delivery-limit"]?.value ?? null,
    delaysRetries: type === "quorum" && retryTypes.some((value) => value !== undefined && value !== "disabled"),
  };
}

/** A queue's effective limits; null when there is no such queue. Throws when the management API does not say. */
export async function askQueueFacts(broker: BrokerConfig, name: string, timeoutMs: number): Promise<QueueFacts | null> {
  const setup = await askQueueSetup(broker, name, timeoutMs);
  if (!setup) return null;
  const { product, queue, policies, operatorPolicies } = setup;
  const inForce = (aimed: Policy[]): Policy | undefined => winningPolicy(product, queue, aimed);
  return factsUnder(product, queue, inForce(policies), inForce(operatorPolicies));
}

/** For showing, where a limit that cannot be read quickly is left out: null then too. */
export function readQueueFacts(broker: BrokerConfig, name: string): Promise<QueueFacts | null> {
  return askQueueFacts(broker, name, TIMEOUT_MS).catch((error) => {
    log.debug({ broker: broker.name, queue: name, error }, "could not read a queue's limits");
    return null;
  });
}
