import type { BrokerConfig } from "@/lib/broker/config";
import { listOperatorPolicies, listPolicies, readProduct, readQueue } from "@/lib/broker/management/read";
import type { Policy } from "@/lib/broker/management/shapes";
import { log } from "@/lib/support/log";
import { matchQueues, winningPolicy } from "./policy-match";
import { queueType } from "./product";
import { effectiveSettings } from "./settings";

const TIMEOUT_MS = 2500;

export interface QueueFacts {
  type: string;
  maxLength: number | null;
  maxLengthBytes: number | null;
  overflow: string;
  deliveryLimit: number | null;
}

/**
 * A queue's effective limits; null when the management API is absent or the queue unknown.
 * They are worked out from the policies themselves, since the broker's own summary lags by seconds.
 */
export async function readQueueFacts(broker: BrokerConfig, name: string): Promise<QueueFacts | null> {
  try {
    const [product, queue, policies, operatorPolicies] = await Promise.all([
      readProduct(broker, TIMEOUT_MS),
      readQueue(broker, name, TIMEOUT_MS),
      // LavinMQ lists policies only to a policymaker.
      listPolicies(broker, TIMEOUT_MS).catch(() => undefined),
      listOperatorPolicies(broker, TIMEOUT_MS).catch(() => undefined),
    ]);
    if (!queue) return null;
    const reported: Policy = {
      name: "",
      pattern: "",
      applyTo: "queues",
      priority: 0,
      definition: queue.effective_policy_definition,
    };
    const inForce = (candidates?: Policy[]): Policy | undefined =>
      candidates ? winningPolicy(product, queue, matchQueues(product, [queue], candidates).get(queue.name)) : reported;
    const settings = effectiveSettings(product, queue, inForce(policies), inForce(operatorPolicies));
    return {
      type: queueType(product, queue),
      maxLength: settings["max-length"]?.value ?? null,
      maxLengthBytes: settings["max-length-bytes"]?.value ?? null,
      overflow: settings.overflow?.value ?? "drop-head",
      deliveryLimit: settings["delivery-limit"]?.value ?? null,
    };
  } catch (error) {
    log.debug({ broker: broker.name, queue: name, error }, "could not read a queue's limits");
    return null;
  }
}
