// Asking the broker how the queue of one part of a job is doing.
import { setTimeout as sleep } from "node:timers/promises";
import type { BrokerConfig } from "@/lib/broker/config";
import { findBroker } from "@/lib/broker/lookup";
import { readQueueStatistics, readQueueTotals } from "@/lib/broker/management/activity";
import { NoManagementApi } from "@/lib/broker/management/request";
import { readQueue } from "@/lib/broker/passive";
import { listSources } from "@/lib/capture/sources";
import { query, queryRow, sql } from "@/lib/db/sql";
import { errorText } from "@/lib/support/errors";
import type { Look } from "./pace";
import { type Part, watchedQueue } from "./parts";
import { inFlight, type JobRow, tallyOf } from "./rows";

// A step waits this long for its looks. One that takes longer is picked up by a later step.
const PATIENCE_MS = 200;
const STALE_MS = 5000;
const REUSE_MS = 500;
const SAMPLED_SENDS = 200;

type Uptake = Pick<Look, "unacked" | "prefetch" | "acked"> & { ready?: number };

/** Where nothing tells of finishing, a message counts as finished this long after it was taken. */
const UNSEEN: Uptake = { unacked: { count: 0, lagMs: 1000 }, prefetch: null, acked: null };
const UNKNOWN: Uptake = { unacked: null, prefetch: null, acked: null };

const recent = new Map<string, { at: number; answer: Promise<unknown> }>();

/** For answers that are seconds old anyway. */
function reuse<T>(key: string, ask: () => Promise<T>): Promise<T> {
  const now = performance.now();
  for (const [old, { at }] of recent) if (now - at > REUSE_MS) recent.delete(old);
  if (!recent.has(key)) recent.set(key, { at: now, answer: ask() });
  return recent.get(key)?.answer as Promise<T>;
}

/** What a queue keeps aside, as in delayed retry, is no more finished than what is unacked. */
async function askAboutUptake(config: BrokerConfig, queue: string): Promise<Uptake> {
  const key = `${config.name} ${config.vhost} ${queue}`;
  const [{ prefetch, acked }, some] = await reuse(key, () =>
    Promise.all([readQueueStatistics(config, queue), readQueueTotals(config, queue)]),
  );
  if (some?.lagMs !== 0)
    return { prefetch, acked, unacked: some && { count: some.total - some.ready, lagMs: some.lagMs + REUSE_MS } };
  const totals = await readQueueTotals(config, queue);
  return {
    prefetch,
    acked,
    ready: totals?.ready,
    unacked: totals && { count: totals.total - totals.ready, lagMs: totals.lagMs },
  };
}

/** The captured queues that a part's first messages came from, which is where they would fail into again. */
export async function readSources(jobId: string, part: number): Promise<string[]> {
  const rows = await query<{ queue: string | null }>(
    sql`SELECT DISTINCT (SELECT source_queue FROM payload WHERE message_id = s.message_id AND attempt = s.attempt) AS queue
        FROM (SELECT message_id, attempt FROM send WHERE job_id = ${jobId} AND part = ${part} LIMIT ${SAMPLED_SENDS}) s`,
  );
  return rows.flatMap(({ queue }) => queue ?? []);
}

/** Why a failure into one of these queues would not reach Nixie promptly, as a clause. */
export async function findBlindSpot(broker: string, sources: string[]): Promise<string | undefined> {
  const captured = (await listSources()).filter((source) => source.broker === broker && source.status === "capturing");
  for (const queue of sources) {
    if (!captured.some((source) => source.queue === queue))
      return `"${queue}" is not being captured, so a failure would not show`;
    // Capture takes thousands at a time, so a few ready ones are only on their way to it.
    const depth = (await readQueue(findBroker(broker), queue))?.depth ?? 0;
    if (depth > 1000) return `Nixie is still working through "${queue}", so a failure would show late`;
  }
  return undefined;
}

/** `problem` is a clause that says what could not be seen. */
export type Sight =
  | { kind: "seen"; look: Look; sources?: string[]; problem?: string; ceiling?: number }
  | { kind: "missing" }
  | { kind: "failed"; problem: string };

/** What the part's `queued` may grow to. Other jobs' sends to the queue count too. */
async function countUpToCeiling(job: JobRow, part: Part): Promise<number | undefined> {
  if (!job.options.maxDepth || job.state !== "running") return undefined;
  const { n } = await queryRow<{ n: number }>(
    sql`SELECT count(*)::int AS n FROM send
        WHERE broker = ${part.broker} AND bulk IN (true, false) AND state = 'due' AND NOT held AND parked_for IS NULL
          AND due_at <= clock_timestamp() AND target = ${part.target} AND route <> 'exchange' AND job_id IS DISTINCT FROM ${job.id}`,
  );
  const tally = tallyOf(job, part.index);
  return tally.queued - inFlight(tally) + job.options.maxDepth - n;
}

async function see(job: JobRow, part: Part): Promise<Sight> {
  const startedAt = performance.now();
  const { sent, failedAgain } = tallyOf(job, part.index);
  const config = findBroker(part.broker);
  const queue = watchedQueue(part);
  const upTo = await countUpToCeiling(job, part);
  const counts = queue === null ? { depth: 0, consumers: null, lagMs: 0 } : await readQueue(config, queue);
  if (!counts) return { kind: "missing" };

  let [uptake, problem]: [Uptake, string?] = [UNSEEN];
  let sources = job.parts[part.index]?.sources;
  let blindSpot: string | undefined;
  if (job.options.careful || job.state !== "running") {
    if (queue !== null) {
      uptake = await askAboutUptake(config, queue).catch((error) => {
        if (error instanceof NoManagementApi) return UNSEEN;
        problem = `the management API does not say what the consumers of "${queue}" have finished`;
        return UNKNOWN;
      });
    }
    if (sent > 0) sources ??= await readSources(job.id, part.index);
    const key = `sources ${config.name} ${config.vhost} ${JSON.stringify(sources)}`;
    blindSpot = await reuse(key, () => findBlindSpot(part.broker, sources ?? []));
  }
  const { ready: counted = counts.depth, ...rest } = uptake;
  // A depth that may be older than the latest sends says nothing about them.
  const isTooOld = job.now.getTime() - (job.lastSentAt?.getTime() ?? 0) < counts.lagMs;
  const ready = isTooOld ? counted + sent - (job.parts[part.index]?.pace?.taken ?? 0) : counted;
  const at = Math.round(job.now.getTime() + performance.now() - startedAt);
  const look = { at, sent, failedAgain, ready, consumers: counts.consumers, ...rest, seesFailures: !blindSpot };
  return {
    kind: "seen",
    look,
    sources,
    problem: blindSpot ?? problem,
    ceiling: upTo === undefined ? undefined : upTo - ready,
  };
}

/** By job and part. */
const underWay = new Map<string, { sight?: Sight; endedAt?: number }>();

/** Looks at these parts' queues, and returns all that has been seen for the job. A queue that hangs thus holds up no other. */
export async function lookAt(job: JobRow, chosen: Part[], parts: Part[]): Promise<Map<Part, Sight>> {
  for (const [key, { endedAt }] of underWay)
    if (endedAt && performance.now() - endedAt > STALE_MS) underWay.delete(key);
  const keyOf = ({ index }: Part): string => `${job.id} ${job.createdAt.getTime()} ${index}`;
  const started = chosen.flatMap((part) => {
    if (underWay.has(keyOf(part))) return [];
    const entry = {};
    underWay.set(keyOf(part), entry);
    return see(job, part)
      .catch((error): Sight => {
        return {
          kind: "failed",
          problem: `"${part.target}" cannot be asked how it is doing (${errorText(error).replace(/\.$/, "")})`,
        };
      })
      .then((sight) => void Object.assign(entry, { sight, endedAt: performance.now() }));
  });
  await Promise.race([Promise.all(started), sleep(PATIENCE_MS, undefined, { ref: false })]);

  const sights = new Map<Part, Sight>();
  for (const part of parts) {
    const sight = underWay.get(keyOf(part))?.sight;
    if (!sight) continue;
    sights.set(part, sight);
    underWay.delete(keyOf(part));
  }
  return sights;
}

/** Whether a look has yet to be picked up. */
export const isLookingAt = (job: JobRow): boolean => [...underWay.keys()].some((key) => key.startsWith(`${job.id} `));
