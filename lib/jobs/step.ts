import { execute, query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { addToTallies } from "@/lib/dispatch/tallies";
import { applyAction, type StepItem } from "./apply";
import { pause } from "./control";
import { destinationOf } from "./destinations";
import { countHandled, judgeFailureRate } from "./failure-rate";
import { nextItems, noteSkipped } from "./freeze";
import { fitIntoQueues } from "./room";
import { inFlight, type JobRow, readJobRow } from "./rows";
import { ACTIONS } from "./schemas";
import { judgeTrial } from "./trial";

const STEP_SIZE = 1000;
// How far a job runs ahead of the broker's confirms.
const WINDOW = 4000;
const PACED_STEPS_PER_SECOND = 20;
const LOOK_AGAIN_MS = 500;

/** `waiting`: for its sends to settle, which signals; the others have set the job's next step. */
type StepResult = "stepped" | "waiting";

async function waitWithNote(tx: Transaction, job: JobRow, note: string): Promise<StepResult> {
  await execute(
    sql`UPDATE job SET note = ${note}, next_step_at = clock_timestamp() + ${LOOK_AGAIN_MS} * interval '1 ms' WHERE id = ${job.id}`,
    tx,
  );
  return "stepped";
}

/** A paced job keeps its window small, or an outage would end in a burst. */
function stepSize(job: JobRow): number {
  const { ratePerSecond: rate, trial } = job.options;
  const wanted = rate ? Math.min(Math.ceil(rate / PACED_STEPS_PER_SECOND), STEP_SIZE) : STEP_SIZE;
  const window = rate ? Math.min(Math.max(2, Math.ceil(rate / 2)), WINDOW) : WINDOW;
  if (inFlight(job) + wanted > window) return 0;
  return trial && !job.trialPassed ? Math.min(wanted, trial.size - job.queued) : wanted;
}

/** A waiting retry has its destination already, which its rule may have chosen. */
async function withTheirDestinations(tx: Transaction, items: StepItem[]): Promise<StepItem[]> {
  const sends = await query<Pick<StepItem, "id" | "route" | "target">>(
    sql`SELECT message_id AS id, route, target FROM send WHERE message_id = ANY (${items.map(({ id }) => id)}::bigint[]) AND settled_at IS NULL`,
    tx,
  );
  const byId = new Map(sends.map((send) => [send.id, send]));
  return items.map((item) => ({ ...item, ...byId.get(item.id) }));
}

async function takeItems(tx: Transaction, job: JobRow, size: number): Promise<{ fitting: StepItem[]; why?: string }> {
  const origins = new Map(job.origins.flatMap((origin) => origin.causes.map((cause) => [cause, origin] as const)));
  const items = (await nextItems(job, size, tx)).map(({ id, attempt, state, causeId }) => {
    const origin = causeId === null ? undefined : origins.get(causeId);
    return { id, attempt, state, broker: origin?.broker, ...destinationOf(job.options, origin?.target) };
  });
  if (job.action === "retryNow") return fitIntoQueues(tx, job, await withTheirDestinations(tx, items));
  return job.action === "requeue" ? fitIntoQueues(tx, job, items) : { fitting: items };
}

async function advance(tx: Transaction, job: JobRow, items: StepItem[]): Promise<void> {
  const acted = await applyAction(tx, job, items);
  const skipped = items.flatMap(({ id }) => (acted.has(id) ? [] : id));
  await noteSkipped(tx, job, skipped);

  const { sends } = ACTIONS[job.action];
  const gapMs = job.options.ratePerSecond ? (acted.size * 1000) / job.options.ratePerSecond : 0;
  // Counted from when this step was due, so that the average holds, but never from long ago, so that nothing bursts.
  const from = Math.max(job.nextStepAt.getTime(), job.now.getTime() - (job.startedAt ? Math.min(gapMs / 2, 100) : 0));
  const isLast = job.cursor + items.length >= job.total;
  await execute(
    sql`UPDATE job SET cursor = cursor + ${items.length}, applied = applied + ${sends ? 0 : acted.size}, skipped = skipped + ${skipped.length},
                       note = NULL, started_at = coalesce(started_at, now()),
                       next_step_at = ${new Date(isLast ? from : Math.round(from + gapMs))}
        WHERE id = ${job.id}`,
    tx,
  );
  if (sends) await addToTallies(tx, [{ jobId: job.id, queued: acted.size }]);
}

async function step(tx: Transaction, job: JobRow): Promise<StepResult> {
  if (job.cursor >= job.total) {
    if (inFlight(job) > 0) return "waiting";
    await execute(
      sql`UPDATE job SET state = 'done', note = NULL, started_at = coalesce(started_at, now()), finished_at = now() WHERE id = ${job.id}`,
      tx,
    );
    return "stepped";
  }

  const { trial } = job.options;
  if (trial && !job.trialPassed && job.queued >= trial.size) {
    const verdict = await judgeTrial(tx, job, trial.watchMs);
    if (verdict.kind === "watching") return waitWithNote(tx, job, verdict.note);
    // Resuming after a failed trial is the operator's decision to go on regardless.
    await execute(sql`UPDATE job SET trial_passed = true WHERE id = ${job.id}`, tx);
    if (verdict.kind === "failed") await pause(tx, job.id, verdict.note);
    return "stepped";
  }

  const rate = await judgeFailureRate(job, () => countHandled(job));
  if (rate.kind === "tooHigh") {
    await pause(tx, job.id, rate.note);
    return "stepped";
  }
  if (rate.forgiven !== job.forgiven)
    await execute(sql`UPDATE job SET forgiven = ${JSON.stringify(rate.forgiven)} WHERE id = ${job.id}`, tx);

  const size = stepSize(job);
  if (size === 0) return "waiting";
  const { fitting, why } = await takeItems(tx, job, size);
  if (why && fitting.length === 0) return inFlight(job) > 0 ? "waiting" : waitWithNote(tx, job, why);
  await advance(tx, job, fitting);
  return "stepped";
}

/** Moves one job a little further, in one transaction, unless another worker is doing so. */
export function stepJob(id: string): Promise<StepResult> {
  return transaction(async (tx) => {
    const locked = await query(
      sql`SELECT FROM job WHERE id = ${id} AND state = 'running' AND next_step_at <= clock_timestamp() FOR NO KEY UPDATE SKIP LOCKED`,
      tx,
    );
    return locked.length > 0 ? step(tx, await readJobRow(id, tx)) : "waiting";
  });
}
