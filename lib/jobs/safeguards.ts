import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/side-connection";
import { query, queryOne, sql, type Transaction } from "@/lib/db/sql";
import { sum } from "@/lib/support/collections";
import { formatNumber } from "@/lib/support/format";
import { destinationOf } from "./destinations";
import { inFlight, type JobRow } from "./rows";
import { DEFAULT_PAUSE_PERCENT } from "./schemas";

// Fewer say nothing about a rate.
const FEWEST_TO_JUDGE = 20;
// A long healthy run must not hide that things have just turned bad.
const JUDGING_WINDOW = 5000;
const BACKLOG_PATIENCE_MS = 10_000;

interface Queue {
  broker: string;
  target: string;
}

async function readQueues(queues: Queue[]): Promise<(Queue & { depth: number; consumers: number })[]> {
  const distinct = [...new Map(queues.map((queue) => [`${queue.broker} ${queue.target}`, queue])).values()];
  const found = await Promise.all(distinct.map(({ broker, target }) => readQueue(findBroker(broker), target)));
  return distinct.map((queue, index) => ({ ...queue, depth: 0, consumers: 0, ...found[index] }));
}

/** A job can run far ahead of its consumers, and what still waits in their queues has had no chance to fail. */
async function handledSoFar(job: JobRow): Promise<number> {
  const destinations = job.origins.map(({ broker, target }) => ({ broker, ...destinationOf(job.options, target) }));
  const queues = await readQueues(destinations.filter(({ route, target }) => route !== "exchange" && target !== ""));
  return Math.max(job.sent - sum(queues.map(({ depth }) => depth)), job.returned);
}

/** Why the job should pause, if too many of its messages fail again. */
export async function tooManyReturns(job: JobRow): Promise<string | undefined> {
  const percent = job.options.pauseAtPercent === undefined ? DEFAULT_PAUSE_PERCENT : job.options.pauseAtPercent;
  if (percent === null) return undefined;
  const verdict = (returned: number, among: number, which: string): string | undefined =>
    among >= FEWEST_TO_JUDGE && returned * 100 >= among * percent
      ? `Paused: ${formatNumber(returned)} of ${which.replace("#", formatNumber(among))} failed again.`
      : undefined;

  const sent = job.sent - job.forgiven.sent;
  const lately = verdict(Math.min(job.returned - job.forgiven.returned, sent), sent, "the last # sent");
  if (lately || job.forgiven.resumed || job.returned < FEWEST_TO_JUDGE) return lately;
  return verdict(job.returned, await handledSoFar(job), "the # that consumers have taken");
}

export function nextForgiven({ sent, returned, forgiven }: JobRow): JobRow["forgiven"] {
  if (sent - forgiven.sent < 2 * JUDGING_WINDOW) return forgiven;
  return {
    ...forgiven,
    sent: Math.round((forgiven.sent + sent) / 2),
    returned: Math.round((forgiven.returned + returned) / 2),
  };
}

/** A dead-letter queue of the trial's messages that is not being captured, so that a return would go unseen. */
async function blindSpot(tx: Transaction, job: JobRow): Promise<string | undefined> {
  const row = await queryOne<{ queue: string }>(
    sql`SELECT c.queue FROM send s
        JOIN payload p ON p.message_id = s.message_id AND p.attempt = s.attempt
        JOIN source c ON c.broker = s.broker AND c.queue = p.source_queue
        WHERE s.job_id = ${job.id} AND (c.paused OR c.status <> 'capturing') LIMIT 1`,
    tx,
  );
  return row?.queue;
}

export type TrialVerdict = { kind: "passed" } | { kind: "watching" | "failed"; note: string };

/** Call it once the trial's messages are all on their way. It passes only if they had the chance to fail. */
export async function judgeTrial(tx: Transaction, job: JobRow, watchMs: number): Promise<TrialVerdict> {
  const failed = (why: string): TrialVerdict => ({ kind: "failed", note: `Paused after the trial: ${why}.` });
  const watching: TrialVerdict = {
    kind: "watching",
    note: `Trial: watching whether the first ${job.queued} stay away.`,
  };
  if (job.returned > 0) return failed(`${job.returned} of ${job.queued} failed again`);
  if (job.unsendable > 0) return failed(`${job.unsendable} of ${job.queued} could not be sent`);
  const watchedMs = job.now.getTime() - (job.lastSentAt?.getTime() ?? 0);
  if (inFlight(job) > 0 || watchedMs < watchMs) return watching;

  const unseen = await blindSpot(tx, job);
  if (unseen) return failed(`"${unseen}" is not being captured, so a failure would not show`);
  const targets = await query<Queue>(
    sql`SELECT DISTINCT broker, target FROM send WHERE job_id = ${job.id} AND route <> 'exchange'`,
    tx,
  );
  const backlog = (await readQueues(targets)).find(({ depth }) => depth > 0);
  if (!backlog) return { kind: "passed" };
  if (backlog.consumers === 0) return failed(`"${backlog.target}" has no consumer, so it shows nothing`);
  if (watchedMs < watchMs + BACKLOG_PATIENCE_MS) return watching;
  return failed(`"${backlog.target}" has a backlog, so its consumer may not have reached them`);
}
