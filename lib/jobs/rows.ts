import { query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import type { Action, Job, JobOptions, JobState, Origin } from "./schemas";

/** An origin with the causes that share it, which is how each message finds its destination. */
export interface FrozenOrigin extends Origin {
  causes: string[];
}

/** The tallies when the failure rate was last found acceptable. */
export interface Forgiven {
  sent: number;
  returned: number;
  /** How many consumers had taken when the broker was last asked. */
  handled?: number;
  /** By a person, who has thereby accepted the failures so far. */
  resumed?: boolean;
}

export interface JobRow {
  id: string;
  action: Action;
  state: JobState;
  actor: string;
  scope: string;
  options: JobOptions;
  origins: FrozenOrigin[];
  total: number;
  cursor: number;
  applied: number;
  skipped: number;
  trialPassed: boolean;
  forgiven: Forgiven;
  note: string | null;
  createdAt: Date;
  startedAt: Date | null;
  nextStepAt: Date;
  finishedAt: Date | null;
  queued: number;
  sent: number;
  unsendable: number;
  withdrawn: number;
  returned: number;
  lastSentAt: Date | null;
  /** The database's clock. */
  now: Date;
}

export const inFlight = (job: JobRow): number => job.queued - job.sent - job.unsendable - job.withdrawn;

/** `rest` follows `WHERE`, with the job as `j`. */
function selectJobs(rest: Sql, tx?: Transaction): Promise<JobRow[]> {
  return query<JobRow>(
    sql`SELECT j.id, j.action, j.state, j.actor, j.scope, j.options, j.origins, j.total, j.cursor, j.applied, j.skipped,
               j.trial_passed AS "trialPassed", j.forgiven, j.note, j.created_at AS "createdAt", j.started_at AS "startedAt",
               j.next_step_at AS "nextStepAt", j.finished_at AS "finishedAt", t.queued, t.sent, t.unsendable, t.withdrawn,
               t.returned, t.last_sent_at AS "lastSentAt", clock_timestamp() AS now
        FROM job j JOIN job_tally t ON t.job_id = j.id WHERE ${rest}`,
    tx,
  );
}

/** Locked first and read after, so that the tally is as new as the job. */
export async function lockJob(tx: Transaction, id: string): Promise<JobRow> {
  await query(sql`SELECT FROM job WHERE id = ${id} FOR NO KEY UPDATE`, tx);
  return readJobRow(id, tx);
}

export async function readJobRow(id: string, tx?: Transaction): Promise<JobRow> {
  const [row] = await selectJobs(sql`j.id = ${id}`, tx);
  if (!row) throw notFound(`Job ${id}`);
  return row;
}

function secondsLeft(job: JobRow, remaining: number): number | null {
  const done = job.total - remaining;
  if (job.state !== "running" || job.note || !job.startedAt || done === 0) return null;
  const measured = done / Math.max((job.now.getTime() - job.startedAt.getTime()) / 1000, 0.1);
  return Math.ceil(
    remaining / (job.options.ratePerSecond ? Math.min(job.options.ratePerSecond, measured * 2) : measured),
  );
}

export function toJob(row: JobRow): Job {
  const { id, action, state, actor, scope, options, total, note } = row;
  const succeeded = row.applied + row.sent;
  const skipped = row.skipped + row.withdrawn;
  const remaining = total - succeeded - skipped - row.unsendable;
  return {
    id,
    action,
    state,
    actor,
    scope,
    options,
    total,
    succeeded,
    failed: row.unsendable,
    skipped,
    failedAgain: row.returned,
    remaining,
    note,
    secondsLeft: secondsLeft(row, remaining),
    origins: row.origins.map(({ causes, ...origin }) => origin),
    createdAt: row.createdAt.toISOString(),
    startedAt: row.startedAt?.toISOString() ?? null,
    finishedAt: row.finishedAt?.toISOString() ?? null,
  };
}

export async function readJob(id: string): Promise<Job> {
  return toJob(await readJobRow(id));
}

/** Newest first. Previews that nobody confirmed are left out. */
export async function listJobs(request: {
  limit: number;
  cursor?: string;
  active?: boolean;
}): Promise<{ items: Job[]; nextCursor: string | null }> {
  const rows = await selectJobs(
    sql`${request.active ? sql`j.state IN ('running', 'paused')` : sql`j.state <> 'draft'`}
        AND ${request.cursor ? sql`j.id < ${request.cursor}` : sql`true`} ORDER BY j.id DESC LIMIT ${request.limit + 1}`,
  );
  const items = rows.slice(0, request.limit).map(toJob);
  return { items, nextCursor: rows.length > request.limit ? (items.at(-1)?.id ?? null) : null };
}
