import rascal from "rascal";
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { declareWorkQueue } from "@/e2e/support/queues";
import { until } from "@/e2e/support/until";

/** Rascal's ways of giving up on a message, and how often each runs the handler first. */
const CASES = [
  { queue: "immediate", runs: 1, recovery: [{ strategy: "republish", immediateNack: true }] },
  { queue: "retried", runs: 3, recovery: [{ strategy: "republish", attempts: 2 }, { strategy: "nack" }] },
  { queue: "forwarded", runs: 1, recovery: [{ strategy: "forward", publication: "dead", attempts: 1 }] },
];

let nixie: Nixie;
let broker: Awaited<ReturnType<typeof rascal.BrokerAsPromised.create>>;

beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"] });
  await nixie.channel.assertExchange("shop", "topic");
  for (const { queue } of CASES) {
    await declareWorkQueue(nixie.channel, queue);
    await nixie.channel.bindQueue(queue, "shop", `order.${queue}`);
  }
  const existing = { assert: false, check: true };
  const perQueue = (config) => Object.fromEntries(CASES.map(({ queue }) => [queue, config(queue)]));
  broker = await rascal.BrokerAsPromised.create(
    rascal.withDefaultConfig({
      vhosts: {
        [nixie.vhost]: {
          connection: { url: nixie.amqpUrl },
          exchanges: { shop: existing, "dead.dlx": existing },
          queues: perQueue(() => existing),
          publications: { order: { exchange: "shop", encryption: "secret" }, dead: { exchange: "dead.dlx" } },
          subscriptions: perQueue((queue) => ({ queue })),
        },
      },
      encryption: { secret: { key: "ab".repeat(32), ivLength: 16, algorithm: "aes-256-cbc" } },
    }),
  );
});

afterAll(async () => {
  await broker?.shutdown();
  await nixie?.close();
});

test.each(CASES)("a message that Rascal gave up on runs again: $queue", async ({ queue, runs, recovery }) => {
  const handled = [];
  let failing = true;
  const subscription = await broker.subscribe(queue);
  subscription.on("message", (message, content, ackOrNack) => {
    handled.push({ routingKey: message.fields.routingKey, content });
    if (failing) ackOrNack(Object.assign(new Error("Out of stock"), { code: "ESTOCK" }), recovery);
    else ackOrNack();
  });
  const listed = async (state) => (await nixie.api("GET", `/messages?queue=${queue}&state=${state}`)).body.items;
  const requeue = async (id) =>
    expect((await nixie.api("POST", "/jobs", { action: "requeue", ids: [id] })).status).toBe(202);

  await broker.publish("order", { order: 7 }, `order.${queue}`);
  const first = await until(async () => (await listed("failed"))[0]);
  expect(first).toMatchObject({
    originQueue: queue,
    reason: "error",
    errorType: "ESTOCK",
    errorMessage: "Out of stock",
  });
  expect(handled).toHaveLength(runs);

  // It gets all of its attempts again, and comes back as the same record.
  await requeue(first.id);
  await until(async () => (await listed("failed")).some((item) => item.attempts > first.attempts));
  expect(await listed("failed")).toMatchObject([{ id: first.id }]);
  expect(handled).toHaveLength(2 * runs);

  failing = false;
  await requeue(first.id);
  await until(async () => handled.length > 2 * runs && (await listed("requeued")).length === 1);
  expect(handled).toEqual(Array(2 * runs + 1).fill({ routingKey: `order.${queue}`, content: { order: 7 } }));
});
