import { setTimeout as sleep } from "node:timers/promises";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { signal } from "@/lib/db/signals";
import { execute, sql, type Transaction, transaction } from "@/lib/db/sql";
import { withdrawSends } from "@/lib/dispatch/enqueue";
import { putBackSends } from "@/lib/dispatch/reschedule";
import { conflict } from "@/lib/support/errors";
import { requireActionPermission } from "./freeze";
import { type JobRow, lockJob, readJob } from "./rows";
import type { Job } from "./schemas";

async function holdSends(tx: Transaction, id: string, held: boolean): Promise<void> {
  await execute(
    sql`UPDATE send SET held = ${held} WHERE job_id = ${id} AND state = 'due' AND (claims = 0 OR held)`,
    tx,
  );
}

/** Also holds back what the job has queued and the dispatcher has not taken yet. */
export async function pause(tx: Transaction, id: string, note: string): Promise<void> {
  await execute(sql`UPDATE job SET state = 'paused', note = ${note} WHERE id = ${id}`, tx);
  await holdSends(tx, id, true);
}

async function resume(tx: Transaction, job: JobRow): Promise<void> {
  await execute(
    sql`UPDATE job SET state = 'running', note = NULL, forgiven = ${JSON.stringify({ sent: job.sent, returned: job.returned, resumed: true })} WHERE id = ${job.id}`,
    tx,
  );
  await holdSends(tx, job.id, false);
  await signal("jobs", tx);
  await signal("sends", tx);
}

async function cancel(tx: Transaction, job: JobRow, actor: Actor): Promise<void> {
  await execute(
    sql`UPDATE job SET state = 'cancelled', note = ${`Cancelled by ${actor.name}.`}, finished_at = now() WHERE id = ${job.id}`,
    tx,
  );
  await putBackSends(tx, job.id);
  await withdrawSends(tx, sql`s.job_id = ${job.id}`, job.action === "sendNow" ? "cancelled" : "failed");
}

export const COMMANDS = ["pause", "resume", "cancel"] as const;

export async function commandJob(actor: Actor, id: string, command: (typeof COMMANDS)[number]): Promise<Job> {
  await transaction(async (tx) => {
    const job = await lockJob(tx, id);
    // Stopping is safe, so it asks less than going on does.
    requireActionPermission(actor, job.action, command === "resume" ? job.total : 1);
    if (job.state !== "running" && job.state !== "paused")
      throw conflict(`Job ${id} is ${job.state === "draft" ? "only a preview" : job.state}.`);
    if (command === "cancel") await cancel(tx, job, actor);
    else if (command === "pause" && job.state === "running") await pause(tx, id, `Paused by ${actor.name}.`);
    else if (command === "resume" && job.state === "paused") await resume(tx, job);
    else return;
    await recordAudit(
      actor,
      { action: `job.${command}`, subject: `job ${id}: ${job.scope}`, detail: { jobId: id } },
      tx,
    );
  });
  return readJob(id);
}

/** The job once it has ended or has to wait, or else as it stands after `ms`. Lets a small action answer with its result. */
export async function awaitJob(id: string, ms: number): Promise<Job> {
  const deadline = performance.now() + ms;
  for (;;) {
    const job = await readJob(id);
    if (job.state !== "running" || job.note || job.options.startAt || performance.now() > deadline) return job;
    await sleep(40);
  }
}
