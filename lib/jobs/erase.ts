// How an erase job ends. It is done only once nothing holds its values any more, and it says what it had to leave.
import { recordAudit } from "@/lib/access/audit";
import { ALL_PERMISSIONS } from "@/lib/access/permissions";
import { execute, sql, transaction } from "@/lib/db/sql";
import { cleanIndex } from "@/lib/erasure/index-blocks";
import { findJobsToCancel } from "@/lib/erasure/jobs";
import { dropPlan, type Plan, readPlan } from "@/lib/erasure/plan";
import { countErasable } from "@/lib/erasure/selection";
import { clearTraces } from "@/lib/erasure/traces";
import { Values } from "@/lib/erasure/values";
import { formatCount } from "@/lib/support/format";
import { cancel } from "./control";
import { type JobRow, lockJob } from "./rows";

/** A step ends after about this long, so that the worker can stop and the job can be paused. */
const INDEXING_MS = 2000;

export const isErasureEnding = ({ action, state, cursor, total }: JobRow): boolean =>
  action === "erase" && (state === "cancelled" || (state === "running" && cursor >= total));

async function comeBack({ id }: JobRow, note: string, inMs: number): Promise<void> {
  await execute(
    sql`UPDATE job SET note = CASE WHEN state = 'running' THEN ${note} ELSE note END,
                       next_step_at = clock_timestamp() + ${inMs}::float8 * interval '1 ms'
        WHERE id = ${id}`,
  );
}

/** False when the job has to come back to it. */
async function letGo(job: JobRow): Promise<boolean> {
  if (!(await cleanIndex(INDEXING_MS))) {
    await comeBack(job, "Rebuilding the search index without the erased messages.", 0);
    return false;
  }
  const leasedForMs = (await readPlan(job.id))?.leasedForMs ?? 0;
  if (leasedForMs > 0)
    await comeBack(job, "Waiting for a worker to let go of messages that it was sending.", leasedForMs);
  return leasedForMs <= 0;
}

async function cancelWriters({ id }: JobRow, values: Values): Promise<void> {
  for (const other of await findJobsToCancel(values)) {
    await transaction(async (tx) => {
      const { state } = await lockJob(tx, other);
      if (state === "running" || state === "paused")
        await cancel(tx, other, `Cancelled, because job ${id} erased a value that this job puts into messages.`);
    });
  }
}

async function describeLeft(job: JobRow, { filter, cautions }: Plan): Promise<string | null> {
  const left = filter ? await countErasable(filter, { name: job.actor, permissions: ALL_PERMISSIONS }) : 0;
  const late = `${formatCount(left, "message matches", "messages match")} that this job did not select. Erase again to remove ${left === 1 ? "it" : "them"}.`;
  return [...(left > 0 ? [late] : []), ...cautions].join(" ") || null;
}

/** A cancelled erasure clears up after the records that it did erase, and leaves every other text alone. */
export async function endErasure(job: JobRow): Promise<void> {
  const isWhole = job.state === "running";
  const plan = await readPlan(job.id);
  if (!plan || !(await letGo(job))) return;
  const values = new Values(isWhole ? plan.sought : []);
  await cancelWriters(job, values);
  await clearTraces(plan, values);
  // Again, for the notices that went with an announcement or an alert.
  if (!(await letGo(job))) return;
  const note = isWhole ? await describeLeft(job, plan) : job.note;

  await transaction(async (tx) => {
    const { state, applied: erased, actor, scope } = await lockJob(tx, job.id);
    const latest = await readPlan(job.id, tx);
    // It was paused meanwhile, or another worker has ended it.
    if (state !== job.state || !latest) return;
    await dropPlan(tx, job.id);
    await execute(
      sql`UPDATE job SET state = ${isWhole ? "done" : state}, note = ${note}, followed = false,
                         started_at = coalesce(started_at, now()), finished_at = now()
          WHERE id = ${job.id}`,
      tx,
    );
    const detail = { jobId: job.id, erased, ...latest.cleared };
    await recordAudit({ name: actor }, { action: "erasure.finish", subject: `job ${job.id}: ${scope}`, detail }, tx);
  });
}
