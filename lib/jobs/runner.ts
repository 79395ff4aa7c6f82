import { onSignal, startSignalledLoop } from "@/lib/db/signals";
import { execute, query, sql } from "@/lib/db/sql";
import { noteActivity, pollMs } from "@/lib/support/idle";
import { log } from "@/lib/support/log";
import type { Service } from "@/lib/support/loop";
import { safeErrorText } from "@/lib/support/safe-error";
import { stepJob } from "./step";

const POLL_MS = 3000;
const REST_MS = 250;
const RETRY_MS = 2000;
// Steps run side by side, so that one waiting on a broker holds up no other job.
const STEPS_AT_ONCE = 6;

/** Those that run come before those that are only followed. */
function jobsToStep(): Promise<{ id: string; running: boolean; dueInMs: number }[]> {
  return query(
    sql`SELECT id, state = 'running' AS running, (extract(epoch FROM next_step_at - clock_timestamp()) * 1000)::float8 AS "dueInMs"
        FROM job WHERE state = 'running' OR followed ORDER BY running DESC, next_step_at`,
  );
}

async function noteTrouble(id: string, error: unknown): Promise<void> {
  log.warn({ job: id, error }, "a job's step failed");
  await execute(
    sql`UPDATE job SET note = CASE WHEN state = 'running' THEN ${`Waiting: ${safeErrorText(error)}`} ELSE note END,
                       next_step_at = now() + ${RETRY_MS} * interval '1 ms'
        WHERE id = ${id}`,
  ).catch((cause) => log.warn({ job: id, error: cause }, "cannot note that on the job"));
}

export function startJobRunner(): Service {
  const stepping = new Map<string, Promise<void>>();
  /** Jobs that found nothing to do, and until when they are left alone unless a signal comes. */
  const resting = new Map<string, number>();
  let signals = 0;

  async function run(id: string): Promise<void> {
    const signalsBefore = signals;
    const result = await stepJob(id).catch((error) => noteTrouble(id, error));
    if (result !== "stepped" && signals === signalsBefore) resting.set(id, performance.now() + REST_MS);
    stepping.delete(id);
    loop.wake();
  }

  const stopHearing = onSignal("jobs", () => {
    signals++;
    resting.clear();
  });

  const loop = startSignalledLoop("jobs", "jobs", async () => {
    const jobs = await jobsToStep();
    if (jobs[0]?.running) noteActivity();
    let sleepMs = pollMs(POLL_MS);
    for (const { id, dueInMs } of jobs) {
      const waitMs = Math.max(dueInMs, (resting.get(id) ?? 0) - performance.now());
      if (waitMs > 0) sleepMs = Math.min(sleepMs, Math.ceil(waitMs));
      else if (!stepping.has(id) && stepping.size < STEPS_AT_ONCE) {
        resting.delete(id);
        stepping.set(id, run(id));
      }
    }
    return sleepMs;
  });

  return {
    async stop() {
      stopHearing();
      await loop.stop();
      await Promise.all(stepping.values());
    },
  };
}
