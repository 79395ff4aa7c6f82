// What the management API knows of one queue beyond its depth: what its consumers have, and how they are doing.
import { z } from "zod";
import type { BrokerConfig } from "../config";
import { callManagement } from "./request";

const TIMEOUT_MS = 2500;
// A quorum queue reports its counts every 5 s, and the statistics are gathered every 5 s on top of that.
export const QUORUM_LAG_MS = 5500;
const STATISTICS_LAG_MS = 11_000;

export interface QueueTotals {
  ready: number;
  /** The ready ones, the unacked ones, and whatever the queue keeps aside. */
  total: number;
  /** How old they can be. */
  lagMs: number;
  /** False for a queue that is down, or lacks its majority. */
  running: boolean;
}

/** Always seconds old. */
export interface QueueStatistics {
  /** Null until the broker has counted them. */
  consumers: number | null;
  /** The most that its consumers take without acking. Null when one has no limit, or none is listed yet. */
  prefetch: number | null;
  /** A running count of the messages that consumers have finished well. */
  acked: number;
  /** Of the ready messages; null when it has none. */
  averageBytes: number | null;
}

const count = z.number().optional().catch(undefined);

const shape = z.object({
  type: z.string().optional().catch(undefined),
  state: z.string().optional().catch(undefined),
  consumers: count,
  messages: count,
  messages_ready: count,
  message_bytes_ready: count,
  ready_bytes: count,
  consumer_details: z
    .array(z.object({ prefetch_count: count, ack_required: z.boolean().catch(true), active: z.boolean().catch(true) }))
    .catch([]),
  message_stats: z.object({ ack: count, deliver_no_ack: count, get_no_ack: count }).catch({}),
});

function get(broker: BrokerConfig, kind: "queues" | "exchanges", name: string, query: string): Promise<unknown> {
  const path = `${kind}/${encodeURIComponent(broker.vhost)}/${encodeURIComponent(name)}${query}`;
  return callManagement(broker, {
    path,
    timeoutMs: TIMEOUT_MS,
    about: kind === "queues" ? { queue: name } : undefined,
  });
}

export const existsByApi = async (broker: BrokerConfig, kind: "queues" | "exchanges", name: string): Promise<boolean> =>
  (await get(broker, kind, name, "?disable_stats=true")) !== undefined;

const read = async (broker: BrokerConfig, queue: string, query = ""): Promise<z.output<typeof shape>> =>
  shape.parse((await get(broker, "queues", queue, query)) ?? {});

/** The freshest counts that the broker gives. Null while it has none, as for a queue that is only seconds old. */
export async function readQueueTotals(broker: BrokerConfig, queue: string): Promise<QueueTotals | null> {
  // RabbitMQ 4 answers this from the queue itself, and LavinMQ always does. RabbitMQ 3.10 gives no counts at all.
  const direct = await read(broker, queue, "?disable_stats=true&enable_queue_totals=true");
  const isDirect = direct.messages !== undefined;
  const found = isDirect ? direct : await read(broker, queue);
  const { messages: total, messages_ready: ready, state = "" } = found;
  if (total === undefined || ready === undefined) return null;
  const directLagMs = found.type === "quorum" ? QUORUM_LAG_MS : 0;
  const running = !["down", "minority", "crashed", "stopped", "timeout", "noproc"].includes(state);
  return { ready, total, lagMs: isDirect ? directLagMs : STATISTICS_LAG_MS, running };
}

export async function readQueueStatistics(broker: BrokerConfig, queue: string): Promise<QueueStatistics> {
  const found = await read(broker, queue);
  const { ack = 0, deliver_no_ack = 0, get_no_ack = 0 } = found.message_stats;
  const limits = found.consumer_details
    .filter(({ active }) => active)
    .map(({ ack_required, prefetch_count }) => (ack_required ? prefetch_count || Number.POSITIVE_INFINITY : 0));
  const prefetch = limits.reduce((total, limit) => total + limit, 0);
  const bytes = found.message_bytes_ready ?? found.ready_bytes;
  return {
    // A quorum queue lists its consumers sooner than it counts them.
    consumers: found.consumer_details.length || (found.consumers ?? null),
    prefetch: limits.length > 0 && Number.isFinite(prefetch) ? prefetch : null,
    acked: ack + deliver_no_ack + get_no_ack,
    averageBytes: bytes !== undefined && found.messages_ready ? bytes / found.messages_ready : null,
  };
}
