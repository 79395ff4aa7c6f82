// A message that ends the consumer each time the broker tries to deliver it.
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import rhea from "rhea";
import { afterEach, describe, expect, test } from "vitest";
import { addToAlerts, noticed, startReceiver } from "@/e2e/support/alerts";
import { publishAmqp10 } from "@/e2e/support/amqp10";
import { counting, type Engine, startEngine } from "@/e2e/support/engine";
import { publish } from "@/e2e/support/queues";
import { stored } from "@/e2e/support/records";
import { onRabbitFrom } from "@/e2e/support/servers";
import { until } from "@/e2e/support/until";
import { startServices } from "@/lib/runtime/services";

const QUEUE = "odd.dead";
const UUID = { body: "odd", application_properties: { id: rhea.types.wrap_uuid(Buffer.alloc(16, 1)) } };
// The broker fails on this one before it has confirmed the consumer.
const LONG_KEY = { body: "odd", message_annotations: { "x-table": { ["k".repeat(300)]: 1 } } };

let engine: Engine;
const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
  await engine.close();
});

const plain = (prefix: string, count: number) =>
  publish(
    engine.channel,
    QUEUE,
    counting(count).map((n) => ({ body: prefix + n, messageId: prefix + n })),
  );
const source = async () => (await engine.api("GET", "/sources")).body.items.find(({ queue }) => queue === QUEUE);
const sourceWhere = (fits: (found) => unknown) =>
  until(async () => {
    const found = await source();
    if (!fits(found)) throw new Error(JSON.stringify(found));
    return found;
  }, 60_000);
const stopped = () => sourceWhere((found) => found.stopped);
const atFullSpeed = () => sourceWhere(({ status, statusDetail }) => status === "capturing" && !statusDetail);
const resume = async () => engine.api("PATCH", `/sources/${(await source()).id}`, { paused: false });
const holds = (queue: string, count: number) => until(async () => (await engine.depth(queue)) === count);
const capture = () => engine.api("POST", "/sources", { queue: QUEUE });

async function fill(queueArguments: object, odd = UUID) {
  await engine.channel.assertQueue(QUEUE, { arguments: queueArguments });
  await plain("before", 2);
  await publishAmqp10(engine.amqpUrl, QUEUE, odd);
  await plain("behind", 30);
}

/** The manual's way out. */
async function moveAside(limit: object) {
  await engine.channel.assertQueue("aside");
  const definition = { "dead-letter-exchange": "", "dead-letter-routing-key": "aside", ...limit };
  await engine.management("PUT", `/policies/${engine.vhost}/aside`, { pattern: "^odd", definition });
  await until(async () => (await engine.management("GET", `/queues/${engine.vhost}/${QUEUE}`)).body.policy);
}

describe.runIf(onRabbitFrom(4))("a message that the broker cannot convert from AMQP 1.0", () => {
  test("on a quorum queue, three workers store the others, stop, alert, and stay stopped until resumed", async () => {
    engine = await startEngine();
    const hook = await startReceiver();
    const others = [await startServices(), await startServices()];
    cleanUps.push(hook.close, ...others.map((worker) => worker.stop));
    await addToAlerts(engine, "channels", { name: "hook", target: { type: "webhook", url: hook.url } });
    await fill({ "x-queue-type": "quorum" });
    await capture();

    const { status, statusDetail } = await stopped();
    expect(status).toBe("stalled");
    expect(statusDetail).toMatch(/INTERNAL_ERROR.*delivery limit is 20.*AMQP 1\.0/);
    expect((await noticed(engine, hook, "captureStalled")).detail).toBe(statusDetail);
    await stored(engine, {}, 32);
    await holds(QUEUE, 1);

    await engine.restart();
    // The other queue's consumer starts in the same pass.
    await publish(engine.channel, "dead", [{ body: "elsewhere" }]);
    await stored(engine, {}, 33);
    expect(await source()).toMatchObject({ stopped: true, statusDetail });

    await plain("later", 5);
    await moveAside({ "delivery-limit": 1 });
    await resume();
    await holds("aside", 1);
    await stopped();
    await resume();
    await stored(engine, {}, 38);
    await atFullSpeed();
  });

  test("on a classic queue it stays first in line, and a length limit moves it aside", async () => {
    engine = await startEngine();
    await fill({ "x-queue-type": "classic" }, LONG_KEY);
    await capture();
    expect((await stopped()).statusDetail).not.toContain("delivery limit");
    await stored(engine, {}, 2);
    await holds(QUEUE, 31);

    await moveAside({ "max-length": 30 });
    await holds("aside", 1);
    await resume();
    await stored(engine, {}, 32);
    await atFullSpeed();
  });

  test.each([
    ["a limit of 1", 1, {}, /limit is 1\. One more failure drops/],
    ["a limit of 2 that cannot be read", 2, { NIXIE_MANAGEMENT_URL: "closed" }, /cannot read whether/],
  ])("%s is not overrun", async (_, limit, env, detail) => {
    engine = await startEngine();
    if ("NIXIE_MANAGEMENT_URL" in env)
      await engine.restart({ NIXIE_MANAGEMENT_URL: `${engine.managementUrl}/nothing/here` });
    await fill({ "x-queue-type": "quorum", "x-delivery-limit": limit });
    await capture();
    expect((await stopped()).statusDetail).toMatch(detail);
    // Some may be stored and still be in the queue, since their acks came too late.
    await until(async () => (await engine.depth(QUEUE)) >= 31);
  });

  test("in a delay exchange's intake queue it stops that exchange, which can be resumed", async () => {
    engine = await startEngine({ NIXIE_DELAY_EXCHANGE: "on" });
    const exchange = async () => (await engine.api("GET", "/delay-exchanges")).body.items[0];
    await until(async () => (await exchange()).status === "capturing");
    await publishAmqp10(engine.amqpUrl, "nixie.intake.nixie.delay", UUID);
    await until(async () => (await exchange()).stopped);
    await until(async () => (await engine.channel.purgeQueue("nixie.intake.nixie.delay")).messageCount);
    expect((await engine.api("PATCH", "/delay-exchanges/nixie.delay", { enabled: true })).status).toBe(204);
    await until(async () => (await exchange()).status === "capturing");
  });
});

test("a proxy that cuts the connection at one message loses no message to the delivery limit", async () => {
  engine = await startEngine();
  const target = new URL(engine.amqpUrl);
  let cutting = true;
  const proxy = createServer((client) => {
    const broker = connect(Number(target.port), "127.0.0.1");
    for (const socket of [client, broker])
      socket.on("error", () => {}).on("close", () => [client, broker].map((each) => each.destroy()));
    client.pipe(broker);
    broker.on("data", (bytes) => (cutting && bytes.includes("forbidden") ? client.destroy() : client.write(bytes)));
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  cleanUps.push(() => proxy.close());
  const port = (proxy.address() as AddressInfo).port;
  await engine.restart({ AMQP_URL: Object.assign(new URL(target), { port }).href });

  await engine.channel.assertQueue(QUEUE, { arguments: { "x-queue-type": "quorum", "x-delivery-limit": 4 } });
  await plain("forbidden", 1);
  await plain("behind", 30);
  await capture();
  expect((await stopped()).statusDetail).toMatch(/connection keeps ending.*delivery limit is 4/);
  cutting = false;
  await resume();
  await stored(engine, {}, 31);
  await atFullSpeed();
});
