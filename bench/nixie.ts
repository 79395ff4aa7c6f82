import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { postJob } from "@/e2e/support/records";
import { waitFor } from "./measure";
import { deadLetter, publishAll, WORK_QUEUES } from "./workload";

/** A Nixie that captures nothing yet, beside a dead-letter queue of `count` messages. */
export async function startBesideIncident(count: number): Promise<Nixie> {
  const nixie = await startNixie();
  for (const queue of ["dead", ...WORK_QUEUES]) await nixie.channel.assertQueue(queue);
  await publishAll(nixie.channel, "dead", count, deadLetter);
  return nixie;
}

export async function capture(nixie: Nixie, count: number): Promise<void> {
  await nixie.api("POST", "/sources", { queue: "dead" });
  await waitFor(async () => (await nixie.api("GET", "/messages/counts")).body.failed >= count, 200);
}

export async function requeueAll(nixie: Nixie, count: number): Promise<void> {
  const id = await postJob(nixie, { action: "requeue", filter: {} });
  await waitFor(async () => (await nixie.api("GET", `/jobs/${id}`)).body.state === "done", 200);
  const { succeeded } = (await nixie.api("GET", `/jobs/${id}`)).body;
  if (succeeded !== count) throw new Error(`The job sent ${succeeded} of ${count}.`);
}

export const indexed = (nixie: Nixie): Promise<void> =>
  waitFor(async () => (await nixie.sql("SELECT 1 FROM search_backlog LIMIT 1")).length === 0, 1000);
