import { findBroker } from "@/lib/broker/lookup";
import { readQueueFacts } from "@/lib/topology/queue-facts";

/** Where a `drop-head` queue starts to evict. A queue that refuses instead has none: it needs no care. */
export interface Limits {
  count: number;
  bytes: number;
}

const NONE: Limits = { count: Number.POSITIVE_INFINITY, bytes: Number.POSITIVE_INFINITY };
const FRESH_MS = 5000;
const FORGET_AFTER_MS = 3_600_000;

const known = new Map<string, { limits: Limits; readAt: number }>();

/** Undefined when the management API does not say. */
export async function readLimits(broker: string, queue: string): Promise<Limits | undefined> {
  const facts = await readQueueFacts(findBroker(broker), queue);
  if (!facts) return undefined;
  return facts.overflow === "drop-head"
    ? { count: facts.maxLength ?? NONE.count, bytes: facts.maxLengthBytes ?? NONE.bytes }
    : NONE;
}

/** False also when the management API does not say. */
export async function evictsWhenFull(broker: string, queue: string): Promise<boolean> {
  const { count, bytes } = (await readLimits(broker, queue)) ?? NONE;
  return Number.isFinite(count) || Number.isFinite(bytes);
}

/** Read afresh for each job and every few seconds. A reading that fails lifts no limit that was known. */
export async function limitsFor(jobId: string, broker: string, queue: string): Promise<Limits> {
  const key = JSON.stringify([jobId, broker, queue]);
  const last = known.get(key);
  if (last && performance.now() - last.readAt < FRESH_MS) return last.limits;
  const limits = (await readLimits(broker, queue)) ?? last?.limits ?? NONE;
  for (const [oldKey, { readAt }] of known) {
    if (performance.now() - readAt < FORGET_AFTER_MS) break;
    known.delete(oldKey);
  }
  known.delete(key);
  known.set(key, { limits, readAt: performance.now() });
  return limits;
}
