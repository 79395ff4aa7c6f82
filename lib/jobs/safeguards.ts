import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/side-connection";
import { query, sql, type Transaction } from "@/lib/db/sql";
import { inFlight, type JobRow } from "./rows";
import { DEFAULT_PAUSE_PERCENT } from "./schemas";

// Fewer say nothing about a rate.
const FEWEST_TO_JUDGE = 20;
// A long healthy run must not hide that things have just turned bad.
const JUDGING_WINDOW = 5000;

/** Why the job should pause, if too many of its messages fail again. */
export function tooManyReturns(job: JobRow): string | undefined {
  const percent = job.options.pauseAtPercent === undefined ? DEFAULT_PAUSE_PERCENT : job.options.pauseAtPercent;
  const sent = job.sent - job.forgiven.sent;
  const returned = Math.min(job.returned - job.forgiven.returned, sent);
  if (percent === null || sent < FEWEST_TO_JUDGE || returned * 100 < sent * percent) return undefined;
  return `Paused: ${returned.toLocaleString("en")} of the last ${sent.toLocaleString("en")} sent failed again.`;
}

export function nextForgiven(job: JobRow): JobRow["forgiven"] {
  return job.sent - job.forgiven.sent >= 2 * JUDGING_WINDOW
    ? {
        sent: Math.round((job.forgiven.sent + job.sent) / 2),
        returned: Math.round((job.forgiven.returned + job.returned) / 2),
      }
    : job.forgiven;
}

async function queueWithoutConsumer(tx: Transaction, job: JobRow): Promise<string | undefined> {
  const targets = await query<{ broker: string; target: string }>(
    sql`SELECT DISTINCT broker, target FROM send WHERE job_id = ${job.id} AND route <> 'exchange'`,
    tx,
  );
  for (const { broker, target } of targets) {
    const queue = await readQueue(findBroker(broker), target);
    if (queue && queue.consumers === 0 && queue.depth > 0) return target;
  }
  return undefined;
}

export type TrialVerdict = { kind: "passed" } | { kind: "watching" | "failed"; note: string };

/** Call it once the trial's messages are all on their way. */
export async function judgeTrial(tx: Transaction, job: JobRow, watchMs: number): Promise<TrialVerdict> {
  const failed = (why: string): TrialVerdict => ({ kind: "failed", note: `Paused after the trial: ${why}.` });
  if (job.returned > 0) return failed(`${job.returned} of ${job.queued} failed again`);
  if (job.unsendable > 0) return failed(`${job.unsendable} of ${job.queued} could not be sent`);
  if (inFlight(job) > 0 || job.now.getTime() - (job.lastSentAt?.getTime() ?? 0) < watchMs) {
    return { kind: "watching", note: `Trial: watching whether the first ${job.queued} stay away.` };
  }
  const idle = await queueWithoutConsumer(tx, job);
  return idle ? failed(`"${idle}" has no consumer, so it shows nothing`) : { kind: "passed" };
}
