import { setTimeout as sleep } from "node:timers/promises";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { changeInScope } from "@/lib/db/in-scope";
import { scopeChecked } from "@/lib/db/scoping";
import { signal } from "@/lib/db/signals";
import { execute, sql, type Transaction, transaction } from "@/lib/db/sql";
import { LEASE_MS, readSendsInFlight } from "@/lib/lifecycle/leases";
import { holdSends, ignoreUnknownLimits, undoSends, unholdSends } from "@/lib/lifecycle/sends";
import { conflict, Problem } from "@/lib/support/errors";
import { requireActionPermission, requireRepairPermission } from "./freeze";
import { startPace } from "./pace";
import { overrulableOf, readJob } from "./read";
import { inFlight, type JobRow, lockJob, type PartState, tallyOf } from "./rows";
import type { Job, JobOptions } from "./schemas";

const POLL_MS = 25;
// A worker hears of a stop at its next renewal at the latest, and one that is cut off stops when its lease ends.
const STOP_PATIENCE_MS = 3 * LEASE_MS;

/** Holds the job's sends, those that a worker has taken too. `completeStop` tells when the workers have obeyed. */
async function stop(tx: Transaction, id: string, state: "paused" | "cancelled", note: string): Promise<void> {
  await execute(
    sql`UPDATE job SET state = ${state}, note = ${note}, followed = true, on_their_way = NULL, next_step_at = now(),
                       finished_at = CASE WHEN ${state === "cancelled"} THEN now() END
        WHERE id = ${id}`,
    tx,
  );
  await holdSends(tx, sql`s.job_id = ${id}`);
  for (const topic of ["stops", "jobs"]) await signal(topic, tx);
}

export const pause = (tx: Transaction, id: string, note: string): Promise<void> => stop(tx, id, "paused", note);

export const cancel = (tx: Transaction, id: string, note: string): Promise<void> => stop(tx, id, "cancelled", note);

/**
 * False while a worker might still write one of a stopped job's sends. After that, it notes how many were on their way,
 * and returns a cancelled job's records to how it found them. Call it again for those that still awaited a confirm.
 */
export async function completeStop(id: string): Promise<boolean> {
  return transaction(async (tx) => {
    const job = await lockJob(tx, id);
    if (job.state !== "paused" && job.state !== "cancelled") return true;
    const { mayBeWritten, tried } = await readSendsInFlight(tx, id);
    if (mayBeWritten) return false;
    if (job.onTheirWay === null)
      await prisma(tx).job.updateMany({ where: { id: BigInt(id) }, data: { onTheirWay: tried } });
    if (job.state === "cancelled" && inFlight(job) > 0) await undoSends(tx, id);
    return true;
  });
}

/** The operator has seen the failures so far, so only later ones count. A careful job begins again with a small wave. */
async function resume(tx: Transaction, job: JobRow, options = job.options): Promise<void> {
  const parts = job.parts.map(({ position, left, sources, pace }, index): PartState => {
    const tally = tallyOf(job, index);
    return { position, left, sources, pace: pace && startPace(tally.sent + inFlight(tally), job.now.getTime(), pace) };
  });
  const accepted = { sent: job.sent, failedAgain: job.failedAgain, resumed: true };
  await execute(
    sql`UPDATE job SET state = 'running', note = NULL, followed = false, on_their_way = NULL, options = ${JSON.stringify(options)},
                       accepted = ${JSON.stringify(accepted)}, parts = ${JSON.stringify(parts)},
                       next_step_at = greatest(now(), ${options.startAt ? new Date(options.startAt) : null}::timestamptz)
        WHERE id = ${job.id}`,
    tx,
  );
  await unholdSends(tx, sql`s.job_id = ${job.id}`);
  await signal("jobs", tx);
}

/** Overrules the one thing that the job waits for: a length limit that cannot be read, or else its own care. */
async function sendAnyway(tx: Transaction, job: JobRow): Promise<void> {
  let change: JobOptions = { careful: false, ...(job.state === "paused" && { pauseAtPercent: null }) };
  if (overrulableOf(job) === "unknownLimit") {
    change = { ignoreUnknownLimit: true };
    await ignoreUnknownLimits(tx, job.id);
  } else if (!job.options.careful) throw conflict(`Job ${job.id} is not waiting for anything that can be overruled.`);
  await resume(tx, job, { ...job.options, ...change });
}

export const COMMANDS = ["pause", "resume", "cancel", "send-anyway"] as const;

type Command = (typeof COMMANDS)[number];

const isStop = (command: Command): boolean => command === "pause" || command === "cancel";

/** Commits a command, without waiting for the workers to obey it. */
export async function giveCommand(actor: Actor, id: string, command: Command): Promise<void> {
  await transaction(async (tx) => {
    const job = await lockJob(tx, id);
    // Stopping is safe, so it asks less than going on does.
    requireActionPermission(actor, job.action, isStop(command) ? 1 : job.total);
    if (job.patch && !isStop(command)) requireRepairPermission(actor, job.action);
    if (job.state !== "running" && job.state !== "paused")
      throw conflict(`Job ${id} is ${job.state === "draft" ? "only a preview" : job.state}.`);
    if (command === "cancel") await cancel(tx, id, `Cancelled by ${actor.name}.`);
    else if (command === "send-anyway") await sendAnyway(tx, job);
    else if (command === "pause" && job.state === "running") await pause(tx, id, `Paused by ${actor.name}.`);
    else if (command === "resume" && job.state === "paused") await resume(tx, job);
    else return;
    await recordAudit(
      actor,
      { action: `job.${command}`, subject: `job ${id}: ${job.scope}`, detail: { jobId: id }, extent: job.extent },
      tx,
    );
  });
}

/** Once a pause or a cancel has returned, nothing more of the job is written to the broker. */
export async function commandJob(actor: Actor, id: string, command: Command): Promise<Job> {
  await changeInScope(`Job ${id}`, sql`SELECT FROM job WHERE id = ${id}`, () => giveCommand(actor, id, command));
  const deadline = performance.now() + STOP_PATIENCE_MS;
  while (isStop(command) && !(await scopeChecked(() => completeStop(id)))) {
    if (performance.now() > deadline)
      throw new Problem(
        504,
        `Job ${id} was told to stop, but a worker has not confirmed that yet and may still be sending.`,
      );
    await sleep(POLL_MS);
  }
  return readJob(id, actor);
}

/** The job once it has ended or has to wait, or else as it stands after `ms`. Lets a small action answer with its result. */
export async function awaitJob(id: string, ms: number, reader?: Actor): Promise<Job> {
  const deadline = performance.now() + ms;
  for (;;) {
    const job = await readJob(id, reader);
    if (job.state !== "running" || job.note || job.options.startAt || performance.now() > deadline) return job;
    await sleep(POLL_MS);
  }
}
