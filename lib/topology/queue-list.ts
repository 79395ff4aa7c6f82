import { z } from "zod";
import type { Binding, QueueStats, Table } from "@/lib/broker/management/shapes";
import { requireQueue } from "./changes/parts";
import { mapQueue, type QueueMap } from "./map";
import type { Settings } from "./settings";
import { ROLES, type Role } from "./survey";
import type { VhostQueue } from "./vhost";
import type { View } from "./view";

export interface QueueRow {
  name: string;
  type: string;
  durable: boolean;
  role: Role;
  captured: boolean;
  policy: string | null;
  operatorPolicy: string | null;
  settings: Settings;
  /** Null until the broker has statistics for it. */
  stats: Omit<QueueStats, "policy" | "operatorPolicy"> | null;
}

export interface ListedQueue extends QueueRow {
  /** How many messages that failed in it wait in Nixie. */
  failed: number;
}

export interface QueueDetail extends QueueRow {
  arguments: Table;
  bindings: Binding[];
  map: QueueMap;
}

const FIGURES = {
  ready: (stats: QueueStats) => stats.ready,
  unacked: (stats: QueueStats) => stats.unacked,
  consumers: (stats: QueueStats) => stats.consumers,
  publish: (stats: QueueStats) => stats.rates.publish,
  deliver: (stats: QueueStats) => stats.rates.deliver,
  ack: (stats: QueueStats) => stats.rates.ack,
};

export type QueueSort = "name" | "failed" | keyof typeof FIGURES;

const pageSchema = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  offset: z.coerce.number().int().min(0).default(0),
});

export const queueFilterSchema = pageSchema.extend({
  q: z.string().max(255).default(""),
  role: z.enum(ROLES).optional(),
  sort: z.enum(["name", "failed", ...(Object.keys(FIGURES) as (keyof typeof FIGURES)[])]).default("name"),
});

function rowOf(
  view: View,
  { name, type, durable, captured, policy, operatorPolicy, settings, stats }: VhostQueue,
): QueueRow {
  return {
    name,
    type,
    durable,
    role: view.roleOf(name),
    captured,
    policy: policy?.name ?? null,
    operatorPolicy: operatorPolicy?.name ?? null,
    settings,
    stats: stats
      ? {
          ready: stats.ready,
          unacked: stats.unacked,
          consumers: stats.consumers,
          rates: stats.rates,
          totals: stats.totals,
        }
      : null,
  };
}

/** By name, or with the highest figure first. */
export function pageOfQueues(
  view: View,
  { q, role, sort, limit, offset }: z.output<typeof queueFilterSchema>,
  failed: Map<string, number>,
): { items: ListedQueue[]; total: number } {
  const sought = q.trim().toLowerCase();
  function figure({ name, stats }: VhostQueue): number {
    if (sort === "failed") return failed.get(name) ?? 0;
    return stats && sort !== "name" ? FIGURES[sort](stats) : 0;
  }
  const queues = [...view.queues.values()]
    .filter(({ name }) => name.toLowerCase().includes(sought) && (!role || view.roleOf(name) === role))
    .sort((a, b) => figure(b) - figure(a) || (a.name < b.name ? -1 : 1));
  const items = queues
    .slice(offset, offset + limit)
    .map((queue) => ({ ...rowOf(view, queue), failed: failed.get(queue.name) ?? 0 }));
  return { items, total: queues.length };
}

export function describeQueue(view: View, name: string): QueueDetail {
  const queue = requireQueue(view, name);
  return {
    ...rowOf(view, queue),
    arguments: queue.arguments,
    bindings: queue.bindings,
    map: mapQueue(view.whole, requireQueue(view.whole, name), view.sight),
  };
}
