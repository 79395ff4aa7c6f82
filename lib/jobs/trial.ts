import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/passive";
import { findBlindSpot, readSources } from "./looks";
import { partsOf, watchedQueue } from "./parts";
import { inFlight, type JobRow, tallyOf } from "./rows";

const BACKLOG_PATIENCE_MS = 10_000;

type TrialResult = { kind: "passed" } | { kind: "watching" | "failed"; note: string };

/** Call it once the trial's messages are all on their way. It passes only if they had the chance to fail. */
export async function judgeTrial(job: JobRow, watchMs: number): Promise<TrialResult> {
  const failed = (why: string): TrialResult => ({ kind: "failed", note: `Paused after the trial: ${why}.` });
  const watching: TrialResult = {
    kind: "watching",
    note: `Trial: waiting to see whether any of the first ${job.queued} fails again.`,
  };
  if (job.failedAgain > 0) return failed(`${job.failedAgain} of ${job.queued} failed again`);
  if (job.unsendable > 0) return failed(`${job.unsendable} of ${job.queued} could not be sent`);
  const watchedMs = job.now.getTime() - (job.lastSentAt?.getTime() ?? 0);
  if (inFlight(job) > 0 || watchedMs < watchMs) return watching;

  for (const part of partsOf(job).filter(({ index }) => tallyOf(job, index).sent > 0)) {
    const unseen = await findBlindSpot(part.broker, await readSources(job.id, part.index));
    if (unseen) return failed(unseen);
    const queue = watchedQueue(part);
    const counts = queue === null ? null : await readQueue(findBroker(part.broker), queue);
    if (watchedMs < (counts?.lagMs ?? 0)) return watching;
    if (!counts?.depth) continue;
    if (counts.consumers === 0) return failed(`"${queue}" has no consumer, so the trial proves nothing`);
    if (watchedMs < watchMs + BACKLOG_PATIENCE_MS) return watching;
    return failed(`"${queue}" has a backlog, so its consumer may not have reached them`);
  }
  return { kind: "passed" };
}
