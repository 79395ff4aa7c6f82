import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "@/lib/jobs/schemas";
import { Unreachable } from "./outcome";
import { type ShowProgress, withProgress } from "./progress";
import type { Remote } from "./remote";

const POLL_MS = 250;
/** Long enough for Nixie to restart. */
const PATIENCE_MS = 60_000;

function showJob({ total, remaining, note, secondsLeft }: Job, show: ShowProgress): void {
  const done = total - remaining;
  const outlook = note ?? (secondsLeft === null ? "" : `${secondsLeft} s left`);
  show(`${done.toLocaleString("en")} of ${total.toLocaleString("en")}  ${outlook}`, done / Math.max(total, 1));
}

/** Waits until the job ends or pauses. Whoever presses Ctrl-C means to stop the sending, so that cancels it. */
export async function followJob(remote: Remote, started: Job): Promise<{ job: Job; interrupted: boolean }> {
  const path = `/jobs/${started.id}`;
  let job = started;
  let interrupted = false;
  let heardAt = Date.now();
  const interrupt = (): void => {
    interrupted = true;
  };

  async function poll(): Promise<void> {
    try {
      job = await remote.json<Job>("GET", path);
      if (interrupted && job.state === "running") job = await remote.json<Job>("POST", `${path}/cancel`);
      heardAt = Date.now();
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      if (interrupted || Date.now() - heardAt > PATIENCE_MS)
        throw new Unreachable(`${error.message} Job ${job.id} has started, and goes on whenever Nixie runs.`);
    }
  }

  process.on("SIGINT", interrupt);
  try {
    await withProgress(async (show) => {
      while (job.state === "running") {
        showJob(job, show);
        await sleep(POLL_MS);
        await poll();
      }
    });
  } finally {
    process.off("SIGINT", interrupt);
  }
  return { job, interrupted };
}
