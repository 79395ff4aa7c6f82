// A step is planned first, outside any transaction, since that may mean waiting for a broker. It is then carried out in one
// transaction, and only if no command and no other worker's step has changed the job meanwhile.

import { execute, sql, type Transaction, transaction } from "@/lib/db/sql";
import { addToTallies } from "@/lib/lifecycle/tallies";
import { groupBy, sum } from "@/lib/support/collections";
import { formatNumber } from "@/lib/support/format";
import { log } from "@/lib/support/log";
import { applyAction } from "./apply";
import { carefulAllowance, carefulNote, judgeLatestSends } from "./careful";
import { completeStop, pause } from "./control";
import { endErasure, isErasureEnding } from "./erase";
import { countHandled, judgeFailureRate } from "./failure-rate";
import { capturedAmong, placesOf } from "./hand-back";
import { isLookingAt, lookAt, type Sight } from "./looks";
import { keepPace, startPace, trackProgress } from "./pace";
import { type Batch, noteSkipped, type Part, partsOf, startParts, takeItems, watchedQueue } from "./parts";
import { takePatchedItems } from "./repair";
import { type Accepted, inFlight, type JobRow, type PartState, readJobRow, tallyOf } from "./rows";
import { ACTIONS, isRouted, replays } from "./schemas";
import { judgeTrial } from "./trial";

const STEP_SIZE = 1000;
// How far a job runs ahead of the broker's confirms.
const WINDOW = 4000;
const PACED_STEPS_PER_SECOND = 20;
const LOOKS_PER_STEP = 10;
const LOOK_AGAIN_MS = { active: 50, waiting: 500, longest: 30_000 };
const ACTIVE_MS = 3000;
const FOLLOW_FOR_MS = 3_600_000;
// Sends to a queue that is gone fail with the reason, which is what tells the operator.
const SENT_TO_MISSING_QUEUE = 100;

/** `waiting`: for its sends to settle, which signals; otherwise the step has set the time of the next. */
type StepResult = "stepped" | "waiting";

interface Plan {
  parts: PartState[];
  batch?: Batch;
  note?: string | null;
  /** The note to pause with. */
  pause?: string;
  finish?: boolean;
  followed?: boolean;
  trialPassed?: boolean;
  accepted?: Accepted;
  /** Until the next step, when there is no batch. */
  waitMs?: number;
}

function takeIn(job: JobRow, part: Part, state: PartState, sight: Sight): void {
  const tally = tallyOf(job, part.index);
  const now = job.now.getTime();
  const pace = state.pace ?? startPace(job.state === "running" ? tally.sent + inFlight(tally) : 0, now);
  state.lookedAt = now;
  if (sight.kind === "seen") {
    const { look, sources, problem, ceiling } = sight;
    Object.assign(state, { consumers: look.consumers, sources, problem, ceiling });
    if (job.state !== "running") state.pace = trackProgress(pace, look);
    else if (job.options.careful) state.pace = keepPace(pace, look, job.total);
  } else if (sight.kind === "failed")
    Object.assign(state, { consumers: undefined, problem: sight.problem, ceiling: 0 });
  else {
    const allowed = tally.sent + SENT_TO_MISSING_QUEUE;
    const problem = `"${part.target}" does not exist`;
    Object.assign(state, {
      consumers: undefined,
      problem,
      ceiling: tally.queued + STEP_SIZE,
      pace: { ...pace, allowed },
    });
  }
}

/** Looks at the queues of those parts that have gone longest without, and brings their states up to date. */
async function lookAtSome(job: JobRow, wanted: Part[], states: PartState[]): Promise<void> {
  const stateOf = ({ index }: Part): PartState => states[index] as PartState;
  const chosen = wanted
    .toSorted((a, b) => (stateOf(a).lookedAt ?? 0) - (stateOf(b).lookedAt ?? 0))
    .slice(0, LOOKS_PER_STEP);
  const sights = await lookAt(job, chosen, wanted);
  for (const [part, sight] of sights) takeIn(job, part, stateOf(part), sight);
  // Or ten queues that hang would always be the ones that have gone longest.
  if (wanted.length > LOOKS_PER_STEP) for (const part of chosen) stateOf(part).lookedAt = job.now.getTime();
}

/** A paced job keeps its window small, or an outage would end in a burst. */
const windowOf = ({ options: { ratePerSecond: rate } }: JobRow): number =>
  rate ? Math.min(Math.max(2, Math.ceil(rate / 2)), WINDOW) : WINDOW;

/** Parked sends take up none of the window, so that the other destinations go on. */
function stepSize(job: JobRow): number {
  const { ratePerSecond: rate, trial } = job.options;
  const wanted = rate ? Math.min(Math.ceil(rate / PACED_STEPS_PER_SECOND), STEP_SIZE) : STEP_SIZE;
  if (inFlight(job) - sum(job.parked.map(({ count }) => count)) + wanted > windowOf(job)) return 0;
  return trial && !job.trialPassed ? Math.min(wanted, trial.size - job.queued) : wanted;
}

/** How many of a part's items the next step may take, and with none, what there is to say about that. */
function allowanceOf(
  job: JobRow,
  part: Part,
  state: PartState,
): { count: number; note?: string | null; byCare?: boolean } {
  const { careful, maxDepth, ratePerSecond } = job.options;
  const tally = tallyOf(job, part.index);
  if (state.left === 0) return { count: 0 };
  // The scheduled messages of one part go to many queues, so those that are parked say nothing about the rest.
  const parked = sum(job.parked.flatMap((each) => (each.part === part.index ? each.count : [])));
  if ((isRouted(job.action) || ratePerSecond) && parked >= Math.min(windowOf(job), STEP_SIZE)) return { count: 0 };
  if (part.route !== "exchange" && part.target === "") return { count: STEP_SIZE };

  const byCare = careful ? carefulAllowance(job, part, state) : STEP_SIZE;
  if (byCare <= 0) return { count: 0, note: carefulNote(job, part, state), byCare: true };
  const byCeiling = maxDepth ? (state.ceiling ?? 0) - tally.queued : STEP_SIZE;
  if (byCeiling > 0) return { count: Math.min(byCare, byCeiling) };
  if (state.problem) return { count: 0, note: `Waiting, because ${state.problem}.` };
  const note = `Waiting for room in "${part.target}": this job sends only while it holds fewer than ${formatNumber(maxDepth ?? 0)}.`;
  return { count: 0, note: inFlight(tally) === 0 && state.ceiling !== undefined ? note : null };
}

/** The trial and the guards. Returns a plan when they keep the job from going on. */
async function judge(job: JobRow, parts: Part[], plan: Plan): Promise<Plan | undefined> {
  const { trial, careful } = job.options;
  if (job.action === "handBack") {
    const [captured] = await capturedAmong(placesOf(parts.filter(({ index }) => plan.parts[index]?.left)));
    return captured && { ...plan, pause: `Paused, because Nixie captures "${captured.queue}" again. Stop that first.` };
  }
  if (trial && !job.trialPassed && job.queued >= trial.size) {
    const result = await judgeTrial(job, trial.watchMs);
    if (result.kind === "watching") return { ...plan, note: result.note, waitMs: LOOK_AGAIN_MS.waiting };
    // Resuming after a failed trial is the operator's decision to go on regardless.
    return { ...plan, trialPassed: true, pause: result.kind === "failed" ? result.note : undefined };
  }
  if (careful) {
    for (const part of parts) {
      const state = plan.parts[part.index] as PartState;
      const note = state.left > 0 && (await judgeLatestSends(job, part, state));
      if (note) return { ...plan, pause: note };
    }
    return undefined;
  }
  const rate = await judgeFailureRate(job, () => countHandled(job));
  if (rate.kind === "tooHigh") return { ...plan, pause: rate.note };
  plan.accepted = rate.accepted;
  return undefined;
}

async function planRunning(job: JobRow, parts: Part[], states: PartState[]): Promise<Plan | undefined> {
  const plan: Plan = { parts: states };
  if (job.cursor >= job.total)
    return inFlight(job) > 0 ? undefined : { ...plan, finish: true, followed: replays(job.action) && job.sent > 0 };
  const stopped = await judge(job, parts, plan);
  if (stopped) return stopped;

  const { careful, maxDepth } = job.options;
  const watched = parts.filter((part) => states[part.index]?.left && (part.route === "exchange" || watchedQueue(part)));
  const isWatching = Boolean(careful || maxDepth);
  if (isWatching) await lookAtSome(job, watched, states);
  const allowances = parts.map((part) => allowanceOf(job, part, states[part.index] as PartState));
  for (const [index, { note, byCare }] of allowances.entries())
    (states[index] as PartState).waitsForCare = Boolean(note && byCare);
  const counts = allowances.map(({ count }) => count);
  const size = stepSize(job);
  plan.note = allowances.find(({ note }) => note)?.note;
  if (size > 0 && sum(counts) > 0)
    return { ...plan, batch: await (job.patch ? takePatchedItems : takeItems)(job, parts, states, counts, size) };
  if (!isWatching) return undefined;

  const isActive =
    !plan.note && states.some(({ pace }) => job.now.getTime() - (pace?.progressAt ?? Infinity) < ACTIVE_MS);
  return { ...plan, waitMs: LOOK_AGAIN_MS[isActive ? "active" : "waiting"] };
}

/** A job that no longer runs is followed until its last sends are settled and, for its verdict, the consumers are through. */
async function planFollowing(job: JobRow, parts: Part[], states: PartState[]): Promise<Plan> {
  const isUncleared = ({ index }: Part): boolean => {
    const { sent, failedAgain } = tallyOf(job, index);
    return sent > Math.max(states[index]?.pace?.cleared ?? 0, failedAgain);
  };
  const open = (): Part[] => (replays(job.action) && job.state !== "paused" ? parts.filter(isUncleared) : []);
  await lookAtSome(job, open(), states);
  const lastNews = Math.max(+(job.lastSentAt ?? job.createdAt), ...states.map(({ pace }) => pace?.progressAt ?? 0));
  const quietMs = job.now.getTime() - lastNews;
  const isStopping =
    job.state !== "done" && (job.onTheirWay === null || (job.state === "cancelled" && inFlight(job) > 0));
  const longestMs = isStopping || isLookingAt(job) ? LOOK_AGAIN_MS.waiting : LOOK_AGAIN_MS.longest;
  return {
    parts: states,
    note: job.note,
    followed: isStopping || (open().length > 0 && quietMs < FOLLOW_FOR_MS),
    waitMs: Math.min(Math.max(quietMs / 10, LOOK_AGAIN_MS.waiting / 2), longestMs),
  };
}

/** Counted from when this step was due, so that the average rate holds, but never from long ago, so that nothing bursts. */
function nextStepAfter(job: JobRow, acted: number, isLast: boolean): Date {
  const gapMs = job.options.ratePerSecond ? (acted * 1000) / job.options.ratePerSecond : 0;
  const from = Math.max(job.nextStepAt.getTime(), job.now.getTime() - (job.startedAt ? Math.min(gapMs / 2, 100) : 0));
  return new Date(isLast ? from : Math.round(from + gapMs));
}

async function carryOut(tx: Transaction, job: JobRow, plan: Plan): Promise<void> {
  const { items = [], chunk = 0 } = plan.batch ?? {};
  const acted = await applyAction(tx, job, items);
  const skipped = items.flatMap(({ id }) => (acted.has(id) ? [] : id));
  await noteSkipped(tx, job.id, chunk, skipped);

  const { sends } = ACTIONS[job.action];
  const nextStepAt = plan.batch
    ? sql`${nextStepAfter(job, acted.size, job.cursor + items.length >= job.total)}`
    : sql`clock_timestamp() + ${plan.waitMs ?? 0}::float8 * interval '1 ms'`;
  await execute(
    sql`UPDATE job
        SET cursor = cursor + ${items.length}, applied = applied + ${sends ? 0 : acted.size}, skipped = skipped + ${skipped.length},
            parts = ${JSON.stringify(plan.parts)}, accepted = ${JSON.stringify(plan.accepted ?? job.accepted)},
            trial_passed = ${plan.trialPassed ?? job.trialPassed}, followed = ${plan.followed ?? false}, note = ${plan.note ?? null},
            next_step_at = ${nextStepAt}, started_at = coalesce(started_at, CASE WHEN ${Boolean(plan.batch || plan.finish)} THEN now() END)
            ${plan.finish ? sql`, state = 'done', finished_at = now()` : sql``}
        WHERE id = ${job.id}`,
    tx,
  );
  if (plan.pause) await pause(tx, job.id, plan.pause);
  const queued = sends
    ? [
        ...groupBy(
          items.filter(({ id }) => acted.has(id)),
          (item) => item.part,
        ),
      ]
    : [];
  await addToTallies(
    tx,
    queued.map(([part, { length }]) => ({ jobId: job.id, part, queued: length })),
  );
}

/** Moves one job a little further, unless another worker is doing so. */
export async function stepJob(id: string): Promise<StepResult> {
  let job = await readJobRow(id);
  if ((job.state !== "running" && !job.followed) || job.nextStepAt > job.now) return "stepped";
  if (isErasureEnding(job)) return endErasure(job).then(() => "stepped");
  if (job.state === "paused" || job.state === "cancelled") {
    await completeStop(id);
    job = await readJobRow(id);
  }
  const parts = partsOf(job);
  const states = job.parts.length > 0 ? structuredClone(job.parts) : await startParts(job, parts);
  const plan = await (job.state === "running" ? planRunning : planFollowing)(job, parts, states);
  if (!plan) return "waiting";

  const isOurs = await transaction(async (tx) => {
    const unchanged = sql`SELECT id FROM job WHERE id = ${id} AND revision = ${job.revision} FOR NO KEY UPDATE SKIP LOCKED`;
    if ((await execute(sql`UPDATE job SET revision = revision + 1 WHERE id = (${unchanged})`, tx)) === 0) return false;
    await carryOut(tx, job, plan);
    return true;
  });
  if (!isOurs) return "waiting";
  if (plan.pause) log.warn({ job: id, note: plan.pause }, "a job has paused itself");
  else if (plan.note && plan.note !== job.note && !plan.note.startsWith("Waiting for room"))
    log.info({ job: id, note: plan.note }, "a job waits");
  return "stepped";
}
