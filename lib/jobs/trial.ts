import { query, queryOne, sql, type Transaction } from "@/lib/db/sql";
import { readBacklogs, type TargetQueue } from "./backlogs";
import { inFlight, type JobRow } from "./rows";

const BACKLOG_PATIENCE_MS = 10_000;

/** A dead-letter queue of the trial's messages that is not being captured, so that a return would go unseen. */
async function blindSpot(tx: Transaction, job: JobRow): Promise<string | undefined> {
  const row = await queryOne<{ queue: string }>(
    sql`SELECT p.source_queue AS queue FROM send s
        JOIN payload p ON p.message_id = s.message_id AND p.attempt = s.attempt
        LEFT JOIN source c ON c.broker = s.broker AND c.queue = p.source_queue AND NOT c.paused AND c.status = 'capturing'
        WHERE s.job_id = ${job.id} AND p.source_queue IS NOT NULL AND c.id IS NULL LIMIT 1`,
    tx,
  );
  return row?.queue;
}

type TrialVerdict = { kind: "passed" } | { kind: "watching" | "failed"; note: string };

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
  const targets = await query<TargetQueue>(
    sql`SELECT DISTINCT broker, target FROM send WHERE job_id = ${job.id} AND route <> 'exchange'`,
    tx,
  );
  const backlog = (await readBacklogs(targets)).find(({ depth }) => depth > 0);
  if (!backlog) return { kind: "passed" };
  if (backlog.consumers === 0) return failed(`"${backlog.target}" has no consumer, so it shows nothing`);
  if (watchedMs < watchMs + BACKLOG_PATIENCE_MS) return watching;
  return failed(`"${backlog.target}" has a backlog, so its consumer may not have reached them`);
}
