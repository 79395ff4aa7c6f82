import { type BrokerConfig, brokerConfigs } from "@/lib/broker/config";
import { callerScope, unscoped } from "@/lib/support/caller";
import { log } from "@/lib/support/log";
import { isOwnQueue } from "@/lib/support/own-queues";
import { hasWholeBroker } from "@/lib/support/scope";
import { singleton } from "@/lib/support/singleton";
import { type Findings, listFindings } from "@/lib/topology/doctor/findings";

export interface CriticalFindings {
  /** Of those that are not dismissed. */
  critical: number;
  /** Brokers whose set-up could not be read, and so may have more. */
  unchecked: string[];
}

const SHORTEST_KEEP_MS = 60_000;
/** A large vhost costs the broker seconds to list, so a count is kept this many times as long as it took. */
const KEEP_FACTOR = 100;

/** For each critical finding, the queues that it is about. */
type Critical = string[][];

/** By broker, for all callers. `critical` is null when the reading failed, and absent before the first has ended. */
const counts = singleton("critical-findings", () => new Map<string, { critical?: Critical | null; dueAt: number }>());

function countForCaller(broker: string, critical: Critical): number {
  const scope = callerScope();
  if (hasWholeBroker(scope, broker)) return critical.length;
  return critical.filter((queues) => queues.some((queue) => isOwnQueue(scope, broker, queue))).length;
}

/** Takes the count from a reading that was made anyway, so that the sidebar agrees with the doctor's screen. */
export function noteFindings({ name }: BrokerConfig, { items }: Findings): void {
  const critical = items
    .filter(({ severity }) => severity === "critical")
    .map(({ queue, queues }) => queues ?? (queue === null ? [] : [queue]));
  const kept = counts.get(name);
  if (hasWholeBroker(callerScope(), name)) counts.set(name, { critical, dueAt: Date.now() + SHORTEST_KEEP_MS });
  // A limited caller's findings cannot stand for everybody's, but they can show that the count is out of date.
  else if (kept?.critical && Number.isFinite(kept.dueAt) && countForCaller(name, kept.critical) !== critical.length)
    kept.dueAt = 0;
}

async function recount(broker: BrokerConfig): Promise<void> {
  const startedAt = Date.now();
  counts.set(broker.name, { ...counts.get(broker.name), dueAt: Number.POSITIVE_INFINITY });
  try {
    noteFindings(broker, await listFindings(broker, { dismissed: false }));
  } catch (error) {
    // The management API is optional, and the doctor's screen gives the reason.
    log.debug({ error, broker: broker.name }, "cannot count the doctor's findings");
    counts.set(broker.name, { critical: null, dueAt: 0 });
  }
  const keepMs = Math.max(SHORTEST_KEEP_MS, (Date.now() - startedAt) * KEEP_FACTOR);
  counts.set(broker.name, { ...counts.get(broker.name), dueAt: Date.now() + Math.min(keepMs, 10 * SHORTEST_KEEP_MS) });
}

/** Never waits for a broker: it gives what was counted last, or null before that, and counts again behind the scenes. */
export function recentCriticalFindings(): CriticalFindings | null {
  const brokers = brokerConfigs();
  for (const broker of brokers)
    if ((counts.get(broker.name)?.dueAt ?? 0) <= Date.now()) void unscoped(() => recount(broker));
  const known = brokers.map(({ name }) => ({ name, critical: counts.get(name)?.critical }));
  if (known.every(({ critical }) => critical === undefined)) return null;
  return {
    critical: known.reduce((total, { name, critical }) => total + countForCaller(name, critical ?? []), 0),
    unchecked: known.filter(({ critical }) => !critical).map(({ name }) => name),
  };
}
