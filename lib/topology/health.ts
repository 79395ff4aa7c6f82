import type { BrokerConfig } from "@/lib/broker/config";
import { listNodes, listQueues, type NodeHealth } from "@/lib/broker/management/read";

// Both throw a Problem that says what is missing when the management API is absent or refuses.

interface QueueDepth {
  queue: string;
  ready: number;
  unacked: number;
  consumers: number;
}

export async function readNodeHealth(broker: BrokerConfig): Promise<NodeHealth[]> {
  return (await listNodes(broker)).sort((a, b) => a.name.localeCompare(b.name));
}

/** As fresh as the broker's statistics, which lag by about five seconds. A queue that has none yet is left out. */
export async function readQueueDepths(broker: BrokerConfig): Promise<QueueDepth[]> {
  return (await listQueues(broker)).flatMap(({ name, stats }) =>
    stats ? [{ queue: name, ready: stats.ready, unacked: stats.unacked, consumers: stats.consumers }] : [],
  );
}
