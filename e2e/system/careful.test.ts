import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { counting, type Engine, startEngine } from "../support/engine";
import { declareWorkQueue, failMessages, take } from "../support/queues";
import { jobIn, postJob, stored } from "../support/records";
import { until } from "../support/until";

let nixie: Engine;
beforeAll(async () => {
  nixie = await startEngine({ NIXIE_QUEUES: "dead,other-dead" });
});
afterAll(() => nixie?.close());

const careful = (queue: string, options = {}) => nixie.requeue(queue, { careful: true, ...options });
const command = async (id: string, name: string) => (await nixie.api("POST", `/jobs/${id}/${name}`)).body;

/** A consumer whose work takes `workMs`, and fails for the numbers that `fails` picks. */
async function worker(queue: string, prefetch: number, workMs: number, fails = (_n: number) => false) {
  const channel = await nixie.connection.createChannel();
  const received: string[] = [];
  await channel.prefetch(prefetch);
  await channel.consume(queue, async (message) => {
    received.push(String(message.content));
    await sleep(workMs);
    if (fails(Number(message.content))) channel.reject(message, false);
    else channel.ack(message);
  });
  return received;
}

describe.concurrent("a careful job", () => {
  const poisoned = [
    ["classic", 10, 50],
    ["quorum", 10, 50],
    ["classic", 0, 2500],
  ];
  // Beforehand, since a job's failures would otherwise wait behind another test's flood.
  beforeAll(async () => {
    for (const [type, prefetch] of poisoned)
      await nixie.incident(`poison.${type}.${prefetch}`, 5000, { "x-queue-type": type });
  });

  test.each(poisoned)(
    "lets at most 100 of 5,000 go to a %s queue's consumer that rejects all (prefetch %i, %i ms)",
    async (type, prefetch, workMs) => {
      const queue = `poison.${type}.${prefetch}`;
      await worker(queue, prefetch, workMs, () => true);
      const id = await careful(queue);
      const paused = await jobIn(nixie, id, "paused");
      expect(paused.note).toMatch(new RegExp(`of the last \\d+ sent to "${queue}" failed again`));
      await command(id, "cancel");
      const { succeeded, verdict } = await nixie.judged(id);
      expect(succeeded).toBeLessThanOrEqual(100);
      expect(verdict).toMatchObject({ tone: "danger", text: `All ${succeeded} failed again` });
      await stored(nixie, { queue }, 5000);
    },
  );

  test("pauses when the failures begin half-way, and begins small again when resumed", async () => {
    await nixie.incident("turning", 2000);
    let broken = true;
    const received = await worker("turning", 10, 40, (n) => broken && n >= 500);
    const id = await careful("turning");
    await jobIn(nixie, id, "paused");
    const settled = () =>
      until(async () => {
        const job = await nixie.job(id);
        return (
          job.state === "paused" &&
          job.onTheirWay !== null &&
          job.succeeded - job.failedAgain === 500 &&
          job.succeeded === received.length &&
          job
        );
      });
    const { succeeded } = await settled();
    expect(succeeded).toBeLessThan(1500);

    await command(id, "resume");
    await until(() => received.length > succeeded);
    await settled();
    broken = false;
    await command(id, "resume");
    const { verdict, failedAgain } = await nixie.judged(id);
    expect(verdict.text).toMatch(/^2,000 sent, [\d,]+ failed again$/);
    expect(received).toEqual(counting(2000));
    const { items } = (await nixie.api("GET", `/causes?state=any&job=${id}&outcome=failedAgain`)).body;
    expect(items).toMatchObject([{ reasons: ["rejected"], count: failedAgain }]);
  });

  test("goes on through a few failures", async () => {
    await nixie.incident("spotty", 1000);
    await worker("spotty", 50, 5, (n) => n % 10 === 0);
    expect((await nixie.judged(await careful("spotty"))).verdict).toMatchObject({
      tone: "warning",
      text: "1,000 sent, 100 failed again",
    });
  });

  test("sends nothing to a queue without a consumer and says so, while its other queue goes on", async () => {
    await nixie.incident("pair.idle", 200);
    await nixie.incident("pair.busy", 200);
    const received = await worker("pair.busy", 10, 0);
    const id = await postJob(nixie, { action: "requeue", filter: { q: "queue:pair.*" }, careful: true });
    await until(() => received.length === 200);
    expect(await nixie.noted(id, /"pair.idle" has no consumer/)).toMatchObject({
      state: "running",
      overrulable: "care",
    });
    expect(await nixie.depth("pair.idle")).toBe(0);

    await command(id, "send-anyway");
    await until(async () => (await nixie.job(id)).verdict?.text === '400 sent, but nothing is consuming "pair.idle"');
    await worker("pair.idle", 10, 0);
    expect((await nixie.judged(id)).verdict).toMatchObject({
      tone: "success",
      text: "400 sent, the queues have taken them, none came back",
    });
  });

  test("stops after its first wave when a failure would not show", async () => {
    await declareWorkQueue(nixie.channel, "unseen", "other-dead");
    await failMessages(
      nixie.channel,
      "unseen",
      counting(100).map((body) => ({ body })),
    );
    await stored(nixie, { queue: "unseen" }, 100);
    const source = (await nixie.api("GET", "/sources")).body.items.find(({ queue }) => queue === "other-dead");
    await nixie.api("PATCH", `/sources/${source.id}`, { paused: true });
    await worker("unseen", 10, 0);
    const id = await careful("unseen");
    await nixie.noted(id, /"other-dead" is not being captured/);
    await until(async () => (await nixie.job(id)).succeeded === 20);
    await nixie.api("PATCH", `/sources/${source.id}`, { paused: false });
    expect((await nixie.judged(id)).verdict).toMatchObject({ tone: "success" });
  });

  test("is the caller's choice, and a job at full speed gets a verdict too", async () => {
    await nixie.incident("hasty", 441);
    const id = await nixie.requeue("hasty");
    expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 441, verdict: { final: false } });
    await take(nixie.channel, "hasty", 441, "reject");
    expect((await nixie.judged(id)).verdict).toEqual({ tone: "danger", text: "All 441 failed again", final: true });
    expect((await nixie.api("POST", "/jobs", { action: "delete", ids: ["1"], careful: true })).status).toBe(422);
  });
});
