import { query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import type { SearchInWords } from "@/lib/records/selection";
import type { Patch } from "@/lib/repair/schema";
import { IS_TOLD } from "@/lib/status/send-waits";
import type { WaitReason } from "@/lib/status/types";
import { notFound } from "@/lib/support/errors";
import type { Scope } from "@/lib/support/scope";
import type { Pace } from "./pace";
import type { Action, JobOptions, JobState, Origin } from "./schemas";

/** An origin with the causes that share it, which is how each message finds its destination. */
export interface FrozenOrigin extends Origin {
  causes: string[];
}

/** The tallies when the failure rate was last found acceptable. */
export interface Accepted {
  sent: number;
  failedAgain: number;
  /** How many consumers had taken when the broker was last asked. */
  handled?: number;
  /** By a person, who has thereby accepted the failures so far. */
  resumed?: boolean;
}

/** Where one part of a job stands. */
export interface PartState {
  /** Its items before this place in the frozen set have been dealt with, and `left` have not. */
  position: number;
  left: number;
  pace?: Pace;
  /** What the last look found. */
  lookedAt?: number;
  consumers?: number | null;
  /** Why the last look failed, or why a failure would not show. */
  problem?: string;
  /** A careful job has a note on why it sends nothing here. */
  waitsForCare?: boolean;
  /** The captured queues that its messages came from. */
  sources?: string[];
  /** What its `queued` may grow to without passing the job's depth ceiling. */
  ceiling?: number;
  /** A careful job judges only sends with later ids, and again only when `failedAgain` has grown. */
  judged?: { after: string; failedAgain: number };
}

export interface Tally {
  queued: number;
  sent: number;
  unsendable: number;
  withdrawn: number;
  failedAgain: number;
}

export interface PartTally extends Tally {
  part: number;
  lastFailedAgain: string | null;
}

/** Its own counts are the sums over its parts. */
export interface JobRow extends Tally {
  id: string;
  action: Action;
  state: JobState;
  actor: string;
  /** Holds no values. `search` has those, for whoever may see them. */
  scope: string;
  search: SearchInWords | null;
  options: JobOptions;
  patch: Patch | null;
  /** Whoever started it may not see masked values, so its patch is applied to masked copies. */
  masked: boolean;
  origins: FrozenOrigin[];
  /** Holds the queues of its messages, and those that they go to. */
  extent: Scope;
  total: number;
  /** How many of the frozen set have been dealt with. */
  cursor: number;
  applied: number;
  skipped: number;
  trialPassed: boolean;
  accepted: Accepted;
  revision: number;
  parts: PartState[];
  followed: boolean;
  onTheirWay: number | null;
  note: string | null;
  createdAt: Date;
  startedAt: Date | null;
  nextStepAt: Date;
  finishedAt: Date | null;
  tallies: PartTally[];
  lastSentAt: Date | null;
  /** Its sends that are parked, by part. `reason` and `note` are null while there is nothing to tell. */
  parked: { part: number; count: number; reason: WaitReason | null; note: string | null }[];
  /** The database's clock. */
  now: Date;
}

export const inFlight = ({ queued, sent, unsendable, withdrawn }: Tally): number =>
  queued - sent - unsendable - withdrawn;

export const patchedFields = ({ patch }: Pick<JobRow, "patch">): string[] => [
  ...new Set(patch?.map(({ field }) => field)),
];

const NO_TALLY = { queued: 0, sent: 0, unsendable: 0, withdrawn: 0, failedAgain: 0, lastFailedAgain: null };

export const tallyOf = ({ tallies }: JobRow, part: number): PartTally =>
  tallies.find((tally) => tally.part === part) ?? { part, ...NO_TALLY };

/** `rest` follows `WHERE`, with the job as `j`. */
export function selectJobs(rest: Sql, tx?: Transaction): Promise<JobRow[]> {
  return query<JobRow>(
    sql`SELECT j.id, j.action, j.state, j.actor, j.scope, j.search, j.options, j.patch, j.masked, j.origins, j.extent,
               j.total, j.cursor, j.applied, j.skipped,
               j.trial_passed AS "trialPassed", j.accepted, j.revision, j.parts, j.followed, j.on_their_way AS "onTheirWay", j.note,
               j.created_at AS "createdAt", j.started_at AS "startedAt", j.next_step_at AS "nextStepAt", j.finished_at AS "finishedAt",
               t.*, clock_timestamp() AS now,
               CASE WHEN j.state = 'running' AND EXISTS (SELECT FROM send_wait) THEN (
                 SELECT coalesce(json_agg(p), '[]') FROM (
                   SELECT s.part, sum(s.count) AS count, w.reason, w.note
                   FROM (SELECT part, broker, bulk, parked_for, count(*) FROM send
                         WHERE job_id = j.id AND state = 'due' AND parked_for IS NOT NULL GROUP BY 1, 2, 3, 4) s
                   LEFT JOIN send_wait w ON (w.broker, w.bulk, w.address) = (s.broker, s.bulk, s.parked_for) AND ${IS_TOLD}
                   GROUP BY 1, 3, 4 ORDER BY 1, 4) p) ELSE '[]' END AS parked
        FROM job j, LATERAL (
          SELECT sum(queued)::int AS queued, sum(sent)::int AS sent, sum(unsendable)::int AS unsendable, sum(withdrawn)::int AS withdrawn,
                 sum(failed_again)::int AS "failedAgain", max(last_sent_at) AS "lastSentAt",
                 json_agg(json_build_object('part', part, 'queued', queued, 'sent', sent, 'unsendable', unsendable, 'withdrawn', withdrawn,
                                            'failedAgain', failed_again, 'lastFailedAgain', last_failed_again::text)) AS tallies
          FROM job_tally WHERE job_id = j.id) t
        WHERE ${rest}`,
    tx,
  );
}

/** Locked first and read after, so that the tallies are as new as the job. A step that was planned before this is dropped. */
export async function lockJob(tx: Transaction, id: string): Promise<JobRow> {
  await query(sql`UPDATE job SET revision = revision + 1 WHERE id = ${id}`, tx);
  return readJobRow(id, tx);
}

export async function readJobRow(id: string, tx?: Transaction): Promise<JobRow> {
  const [row] = await selectJobs(sql`j.id = ${id}`, tx);
  if (!row) throw notFound(`Job ${id}`);
  return row;
}
