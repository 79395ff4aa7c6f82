import pg from "pg";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { signal } from "@/lib/db/signals";
import { log } from "@/lib/support/log";
import { counting, type Engine, startEngine } from "../support/engine";
import { IS_LONG_RUN } from "../support/long-run";
import { publish, take } from "../support/queues";
import { consume, jobIn, postJob, stored } from "../support/records";
import { addRule } from "../support/rules";
import { onRabbitFrom } from "../support/servers";
import { until } from "../support/until";

let nixie: Engine;
const warned = vi.spyOn(log, "warn");
beforeAll(async () => {
  nixie = await startEngine();
});
afterAll(() => nixie?.close());

const schedule = async (...items: object[]) =>
  (
    await nixie.api("POST", "/scheduled/batch", {
      items: items.map((item) => ({ exchange: "", body: "x", delayMs: 0, ...item })),
    })
  ).body.items;
const get = async (path: string) => (await nixie.api("GET", path)).body;
const waitsEnded = () => until(async () => (await nixie.sql("SELECT FROM send_wait")).length === 0);

// A queue is silenced by suspending its Erlang process. LavinMQ has no way to hold back one queue's confirms.
describe.runIf(onRabbitFrom(3)).concurrent.each(IS_LONG_RUN ? ["quorum", "classic"] : ["quorum"])(
  "a silent %s queue",
  (type) => {
    const queueArguments = { "x-queue-type": type };

    test("holds up no other job, retry or batch, is named everywhere, and gets each message once and in order", async () => {
      const [silent, other, retried] = ["silent", "other", "retried"].map((name) => `${name}.${type}`);
      await nixie.incident(silent, 5000, queueArguments);
      await nixie.incident(other, 500);
      await nixie.channel.assertQueue(retried);
      await addRule(nixie, { name: retried, match: { queue: retried }, maxRetries: 1, backoff: { initialMs: 100 } });
      const wake = await nixie.suspend(silent);
      const id = await nixie.requeue(silent);
      await nixie.noted(id, new RegExp(`Queue "${silent}" does not answer or confirm`));

      expect(await jobIn(nixie, await nixie.requeue(other))).toMatchObject({ succeeded: 500 });
      await publish(nixie.channel, "dead", [{ body: "x", headers: { "x-origin-queue": retried } }]);
      await schedule(...Array(150).fill({ routingKey: retried }));
      await until(async () => (await nixie.depth(retried)) === 151);

      const destination = `queue "${silent}"`;
      await until(async () => (await get("/alerts")).items.some(({ title }) => title.includes(destination)));
      expect((await get("/status")).waits).toContainEqual(expect.objectContaining({ destination, reason: "silent" }));
      expect(await get("/metrics")).toMatch(new RegExp(`nixie_send_wait_seconds{.*${silent}.*silent`));
      expect(warned).toHaveBeenCalledWith(expect.objectContaining({ destination }), "sends wait");

      await wake();
      expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 5000, note: null });
      expect(await nixie.drain(silent)).toEqual(counting(5000));
    });

    test("that is being captured shows as stalled until it answers again", async () => {
      const queue = `captured.${type}`;
      await nixie.channel.assertQueue(queue, { arguments: queueArguments });
      await nixie.api("POST", "/sources", { queue });
      const shows = (wanted: string) =>
        until(async () => (await get("/sources")).items.find((one) => one.queue === queue && one.status === wanted));
      await shows("capturing");

      const wake = await nixie.suspend(queue);
      expect((await shows("stalled")).statusDetail).toMatch(/does not answer/);
      await wake();
      await shows("capturing");
      await publish(nixie.channel, queue, [{ body: "x", headers: { "x-origin-queue": `${queue}.origin` } }]);
      await stored(nixie, { queue: `${queue}.origin` }, 1);
    });

    test("that stops half-way holds up only its own part of a job, and a cancel accounts for what was written", async () => {
      const [silent, other] = ["half", "whole"].map((name) => `mixed-${type}.${name}`);
      await nixie.incident(silent, 6000, queueArguments);
      await nixie.incident(other, 300);
      const request = { action: "requeue", filter: { q: `queue:mixed-${type}.*` } };
      await jobIn(nixie, await nixie.requeue(silent, { limit: 1 }));
      const wake = await nixie.suspend(silent);
      const id = await postJob(nixie, request);
      await until(async () => (await nixie.depth(other)) === 300);
      await nixie.noted(id, new RegExp(silent));

      const { body: cancelled } = await nixie.api("POST", `/jobs/${id}/cancel`);
      await wake();
      const arrived = 1 + cancelled.onTheirWay;
      await stored(nixie, { queue: silent, state: "requeued" }, arrived);
      await stored(nixie, { queue: silent }, 6000 - arrived);
      expect(await nixie.drain(silent)).toEqual(counting(arrived));
    });
  },
);

describe.runIf(onRabbitFrom(3))("among scheduled messages", () => {
  test("a silent queue delays none that shares its exchange, of whatever kind", async () => {
    const { channel } = nixie;
    await channel.assertQueue("mute", { arguments: { "x-queue-type": "quorum" } });
    await channel.assertQueue("lively");
    await channel.assertExchange("by-key", "topic");
    await channel.assertExchange("by-header", "headers");
    for (const queue of ["mute", "lively"]) {
      await channel.bindQueue(queue, "by-key", `${queue}.#`);
      await channel.bindQueue(queue, "by-header", "", { to: queue });
    }
    const wake = await nixie.suspend("mute");
    const to = (queue: string) => [
      { routingKey: queue },
      { exchange: "by-key", routingKey: `${queue}.x` },
      { exchange: "by-header", headers: { to: queue } },
    ];
    const [, , , behind] = await schedule(...to("mute"), ...to("mute"), ...to("lively"));
    await take(channel, "lively", 3);
    await schedule(...to("lively"));
    await take(channel, "lively", 3);
    await until(async () => (await get("/status")).waits.length === 3);
    expect((await get("/status")).waits.map(({ destination }) => destination)).toContain(
      'exchange "by-key" with routing key "mute.x"',
    );

    // One that was never written can still be cancelled.
    await until(async () => (await nixie.api("DELETE", `/scheduled/${behind.id}`)).status === 200);
    await wake();
    await waitsEnded();
    expect(await nixie.depth("mute")).toBe(5);
  });

  test.runIf(IS_LONG_RUN)(
    "a silent queue behind any number of routing keys delays no other, and gets no copies",
    async () => {
      const { channel } = nixie;
      await channel.assertExchange("by-id", "topic");
      for (const queue of ["dumb", "brisk"]) {
        await channel.assertQueue(queue);
        await channel.bindQueue(queue, "by-id", `${queue}.*`);
      }
      const wake = await nixie.suspend("dumb");
      const keys = [...counting(600).map((n) => `dumb.${n}`), "brisk.1"];
      await schedule(...keys.map((routingKey) => ({ exchange: "by-id", routingKey })));
      await take(channel, "brisk");
      await wake();
      await waitsEnded();
      expect(await nixie.depth("dumb")).toBe(600);
    },
  );

  test.runIf(IS_LONG_RUN)(
    "a confirm that never comes is given up on, and the queue is then tried with growing gaps",
    async () => {
      await nixie.channel.assertQueue("forgetful");
      const wake = await nixie.suspend("forgetful");
      const [{ id }] = await schedule({ routingKey: "forgetful", body: "once" });
      const leases = async () => (await nixie.sql("SELECT lease FROM send WHERE message_id = $1", [id]))[0].lease;
      const triedAt: number[] = [];
      for (const lease of [3, 4, 5, 6])
        triedAt.push(await until(async () => (await leases()) >= lease && performance.now(), 60_000));
      // The gaps are at least 0.5, 1 and 2 s, and a slow machine only makes them longer.
      expect(triedAt[3] - triedAt[0]).toBeGreaterThan(2000);

      await wake();
      await until(async () => (await get(`/scheduled/${id}`)).state === "sent");
      await waitsEnded();
      const consumer = await consume(nixie.channel, "forgetful");
      await schedule({ routingKey: "forgetful", body: "next" });
      await until(() => String(consumer.received.at(-1)?.content) === "next");
      expect(consumer.received.map(({ content }) => String(content))).toEqual(["once", "next"]);
    },
  );
});

test("a commit that waits for a lock for longer than a lease repeats nothing", async ({ onTestFinished }) => {
  await nixie.channel.assertQueue("patient");
  const [{ id }] = await schedule({ routingKey: "patient", delayMs: 3_600_000 });
  const locker = new pg.Client(nixie.databaseUrl);
  await locker.connect();
  onTestFinished(() => locker.end());
  await locker.query(`BEGIN; SELECT FROM message WHERE id = ${id} FOR UPDATE`);
  // Due only now, so that it cannot be sent and recorded before the lock is held.
  await nixie.sql("UPDATE send SET due_at = now() WHERE message_id = $1", [id]);
  await signal("sends");
  await take(nixie.channel, "patient");

  const items = await schedule(...Array(20).fill({ routingKey: "patient" }));
  const leases = () =>
    nixie.sql("SELECT lease, lease_until > created_at + interval '16 s' AS outlived FROM send WHERE message_id >= $1", [
      items[0].id,
    ]);
  await until(async () => (await leases()).every(({ lease, outlived }) => outlived || lease > 1));
  await locker.query("COMMIT");
  await until(async () => (await get(`/scheduled/${items.at(-1).id}`)).state === "sent");
  expect(await nixie.depth("patient")).toBe(20);
});
