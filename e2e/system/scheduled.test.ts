import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { runPython } from "@/e2e/support/python";
import { publish, queueDepth, take } from "@/e2e/support/queues";
import { consume, listed, runJob, stored } from "@/e2e/support/records";
import { until } from "@/e2e/support/until";

const DAY_MS = 86_400_000;
let nixie: Nixie;

beforeAll(async () => {
  nixie = await startNixie({ env: { NIXIE_DELAY_EXCHANGE: "on" } });
});
afterAll(() => nixie?.close());

const to = (queue: string, rest: object = {}) => ({ exchange: "", routingKey: queue, body: "body", ...rest });

async function schedule(request: object) {
  const { status, body } = await nixie.api("POST", "/scheduled", request);
  expect(status, body.detail).toBe(201);
  return body;
}

const inState = (id: string, state: string) =>
  until(async () => {
    const { body } = await nixie.api("GET", `/scheduled/${id}`);
    return body.state === state && body;
  });

async function listen(queue: string) {
  await nixie.channel.assertQueue(queue);
  return (await consume(nixie.channel, queue)).received;
}

describe("times", () => {
  test("a short delay is not held behind long ones, and 30 or 60 days do not fire now", async () => {
    const received = await listen("order");
    const long = [];
    for (const delayMs of [60_000, 30 * DAY_MS, 60 * DAY_MS]) long.push(await schedule(to("order", { delayMs })));
    const asked = Date.now();
    const { id } = await schedule(to("order", { body: "second", delayMs: 2000 }));
    await inState(id, "sent");
    await until(() => received.length > 0);
    expect(received.map(({ content }) => String(content))).toEqual(["second"]);
    expect(received[0]?.at).toBeGreaterThanOrEqual(asked + 2000);
    expect(received[0]?.at).toBeLessThan(asked + 5000);
    expect((await nixie.api("GET", "/scheduled")).body.items).toMatchObject(
      long.map(({ id, dueAt }) => ({ id, dueAt })),
    );
    expect(Math.round((Date.parse(long[2].dueAt) - asked) / DAY_MS)).toBe(60);
  });

  test("nothing in a batch is early, and two workers send each once", async () => {
    const second = await nixie.addWorker();
    const received = await listen("spread");
    const items = Array.from({ length: 600 }, (_, n) => to("spread", { body: String(n), delayMs: (n * 37) % 1500 }));
    const { body } = await nixie.api("POST", "/scheduled/batch", { items });
    await stored(nixie, { state: "sent", q: "key:spread" }, 600);
    await second.stop();
    await until(() => received.length >= 600);
    expect(received.map(({ content }) => Number(content)).sort((a, b) => a - b)).toEqual(items.map((_, n) => n));
    expect(received.filter(({ at, content }) => at < Date.parse(body.items[Number(content)].dueAt))).toEqual([]);
  });

  test("a local time that is skipped or repeated follows the stated rule", async () => {
    // 2027 has the same calendar as 2100, which keeps these dates ahead.
    const due = async (at: string) => (await schedule(to("later", { at, timeZone: "America/Chicago" }))).dueAt;
    expect(await due("2100-03-14T02:30")).toBe("2100-03-14T08:30:00.000Z");
    expect(await due("2100-11-07T01:30")).toBe("2100-11-07T06:30:00.000Z");
  });
});

describe("content", () => {
  test("body, properties and headers arrive as given", async () => {
    await nixie.channel.assertQueue("exact");
    const text = '{ "id": 12345678901234567890, "n": 1.10 }\r\n';
    const headers = { region: "eu", nested: { list: [1, true] } };
    const properties = { type: "Exact", correlationId: "c-1", messageId: "m-1" };
    await schedule(
      to("exact", {
        body: text,
        contentType: "application/json",
        priority: 3,
        ttlMs: 60_000,
        headers,
        properties,
        delayMs: 0,
      }),
    );
    const [first] = await take(nixie.channel, "exact");
    expect(String(first?.content)).toBe(text);
    expect(first?.properties).toMatchObject({ ...properties, priority: 3, expiration: "60000", deliveryMode: 2 });
    expect(first?.properties.headers).toEqual(headers);

    const bytes = Buffer.from([0, 255, 254, 10]);
    await schedule(to("exact", { body: bytes.toString("base64"), bodyEncoding: "base64", delayMs: 0 }));
    expect((await take(nixie.channel, "exact"))[0]?.content).toEqual(bytes);
  });

  test.each([
    [{ at: "2020-01-01T00:00:00Z" }, "at"],
    [{ at: "2100-01-01T00:00" }, "timeZone"],
    [{ at: "2100-01-01T00:00", timeZone: "Mars/Olympus" }, "timeZone"],
    [{ delayMs: -1 }, "delayMs"],
    [{ delayMs: 1, at: "2100-01-01T00:00Z" }, "delayMs"],
    [{}, "delayMs"],
    [{ delayMs: 1, body: { a: 1 } }, "body"],
    [{ delayMs: 1, body: "not base64!", bodyEncoding: "base64" }, "body"],
    [{ delayMs: 1, headers: { CC: ["other"] } }, "headers.CC"],
    [{ delayMs: 1, headers: { ticks: 2 ** 60 } }, "headers.ticks"],
    [{ delayMs: 1, routingKey: "é".repeat(128) }, "routingKey"],
    [{ delayMs: 1, broker: "other" }, "broker"],
  ])("%j is refused for its %s", async (rest, field) => {
    expect((await nixie.api("POST", "/scheduled", to("bad", rest))).body).toMatchObject({ status: 422, field });
  });

  test("one bad message refuses its whole batch", async () => {
    const items = [to("half", { delayMs: DAY_MS, key: "half" }), to("half", { at: "2020-01-01T00:00Z" })];
    expect((await nixie.api("POST", "/scheduled/batch", { items })).body.field).toBe("items.1.at");
    expect((await nixie.api("GET", "/scheduled/keys/half")).status).toBe(404);
  });

  test("a send that cannot be routed is kept as failed, and can be sent again", async () => {
    const { id } = await schedule(to("absent", { delayMs: 0 }));
    const refused = await schedule({ exchange: "no.such", body: "", delayMs: 0 });
    expect((await inState(id, "failed")).sendError).toMatch(/"absent" does not exist/);
    expect((await inState(refused.id, "failed")).sendError).toMatch(/no\.such/);
    await nixie.channel.assertQueue("absent");
    expect(await runJob(nixie, { action: "sendNow", ids: [id] })).toMatchObject({ succeeded: 1 });
    expect(await queueDepth(nixie.channel, "absent")).toBe(1);
  });
});

describe("keys, moving and cancelling", () => {
  test("overlapping batches at the same moment make one message for each key", async () => {
    const items = Array.from({ length: 200 }, (_, n) => to("keyed", { key: `k${n}`, delayMs: DAY_MS }));
    const orders = [items, items.toReversed(), [...items, ...items], items];
    const replies = await Promise.all(orders.map((each) => nixie.api("POST", "/scheduled/batch", { items: each })));
    const receipts = replies.flatMap(({ body }) => body.items);
    expect(receipts.filter(({ created }) => created)).toHaveLength(200);
    expect(new Set(receipts.map(({ id }) => id)).size).toBe(200);
  });

  test("a key repeats, conflicts, moves, cancels and is then free", async () => {
    const received = await listen("timeouts");
    const request = to("timeouts", { key: "order/17 ü%41", delayMs: DAY_MS });
    const path = `/scheduled/keys/${encodeURIComponent("order/17 ü%41")}`;
    const { id, dueAt } = await schedule(request);
    expect(await nixie.api("POST", "/scheduled", request)).toMatchObject({ status: 200, body: { id, dueAt } });
    expect((await nixie.api("POST", "/scheduled", { ...request, body: "other" })).status).toBe(409);
    for (const _ of [1, 2]) expect((await nixie.api("DELETE", path)).body).toMatchObject({ id, state: "cancelled" });
    expect((await nixie.api("PATCH", path, { delayMs: 0 })).status).toBe(409);

    const again = await schedule(request);
    expect((await nixie.api("PATCH", path, { delayMs: 50 })).body.id).toBe(again.id);
    await inState(again.id, "sent");
    expect((await nixie.api("DELETE", path)).body).toMatchObject({
      status: 409,
      detail: expect.stringMatching(/has gone/),
    });
    expect((await nixie.api("POST", "/scheduled", request)).body).toMatchObject({ id: again.id, state: "sent" });
    await until(() => received.length === 1);
  });

  test("a cancel that races the send either wins or says that it has gone", async () => {
    const received = await listen("race");
    const gone: string[] = [];
    for (let n = 0; n < 60; n++) {
      const { id } = await schedule(to("race", { body: String(n), delayMs: n }));
      const { status } = await nixie.api("DELETE", `/scheduled/${id}`);
      expect([200, 409]).toContain(status);
      if (status === 409) gone.push(String(n));
    }
    await schedule(to("race", { body: "last", delayMs: 100 }));
    await until(() => String(received.at(-1)?.content) === "last");
    expect(received.map(({ content }) => String(content))).toEqual([...gone, "last"]);
  });
});

const PIKA = `
import json, sys, time, pika
channel = pika.BlockingConnection(pika.URLParameters(sys.argv[1])).channel()
channel.confirm_delivery()
body, kept = bytes([0, 255, 128]), {"ticks": 638500000000000123, "note": "é"}
asked = time.time()
channel.basic_publish("nixie.delay", "python", body, pika.BasicProperties(
    message_id="p-1", priority=4, headers={"x-delay": 1500, "CC": ["bystander"], **kept}))
method, properties, received = next(channel.consume("python", auto_ack=True, inactivity_timeout=30))
print(json.dumps({"waited": time.time() - asked, "key": method.routing_key, "id": properties.message_id,
                  "same": received == body and properties.headers == kept and properties.priority == 4}))
`;

describe("delay exchanges", () => {
  const exchanges = async () => (await nixie.api("GET", "/delay-exchanges")).body.items;
  const add = (name: string, target: string) => nixie.api("POST", "/delay-exchanges", { name, target });
  const later = (body: string, headers: object) => ({ body, exchange: "shop.later", routingKey: "a.b", headers });

  beforeAll(async () => {
    await nixie.channel.assertExchange("shop", "topic");
    for (const queue of ["python", "bystander", "shop.work"]) await nixie.channel.assertQueue(queue);
    await nixie.channel.bindQueue("shop.work", "shop", "a.*");
    expect((await add("shop.later", "shop")).status).toBe(201);
    await until(async () => (await exchanges()).every(({ status }: { status: string }) => status === "capturing"));
  });

  test("pika delays a message through nixie.delay", async () => {
    const result = JSON.parse(await runPython(["-c", PIKA, nixie.amqpUrl]));
    expect(result).toMatchObject({ key: "python", id: "p-1", same: true });
    expect(result.waited).toBeGreaterThanOrEqual(1.5);
    expect(await queueDepth(nixie.channel, "bystander")).toBe(0);
  });

  test("integers and numeric strings delay; missing, zero and negative mean now", async () => {
    await publish(nixie.channel, "", [
      later("long", { "x-delay": { "!": "long", value: 60 * DAY_MS } }),
      later("string", { "x-delay": "700" }),
      later("byte", { "x-delay": { "!": "byte", value: 100 } }),
      later("missing", {}),
      later("zero", { "x-delay": 0 }),
      later("negative", { "x-delay": -5000 }),
    ]);
    const taken = await take(nixie.channel, "shop.work", 5);
    expect(taken.map(({ content }) => String(content)).sort()).toEqual([
      "byte",
      "missing",
      "negative",
      "string",
      "zero",
    ]);
    expect(taken[0]?.fields).toMatchObject({ exchange: "shop", routingKey: "a.b" });
    expect((await stored(nixie, { state: "scheduled", exchange: "shop" }))[0].preview).toBe("long");
  });

  test("an unusable delay fails with the reason, and a requeue goes to the target whatever its headers say", async () => {
    await publish(nixie.channel, "", [later("odd", { "x-delay": "soon", "NServiceBus.FailedQ": "bystander" })]);
    const [{ id, errorMessage }] = await stored(nixie, { queue: "nixie.intake.shop.later" });
    expect(errorMessage).toMatch(/soon.*not a number/);
    await runJob(nixie, { action: "requeue", ids: [id] });
    expect(String((await take(nixie.channel, "shop.work"))[0]?.content)).toBe("odd");
    expect(await queueDepth(nixie.channel, "bystander")).toBe(0);
    expect(await listed(nixie, {})).toEqual([]);
  });

  test("a message led back into a delay exchange fails, and does not go round", async () => {
    await publish(nixie.channel, "nixie.intake.nixie.delay", [{ body: "round", exchange: "nixie.delay" }]);
    expect((await stored(nixie, { queue: "nixie.intake.nixie.delay" }))[0].errorMessage).toMatch(/could loop/);
    await nixie.channel.bindExchange("shop.later", "shop", "loop");
    await publish(nixie.channel, "loop", [{ body: "round", exchange: "shop.later" }]);
    expect((await stored(nixie, { queue: "nixie.intake.shop.later" }))[0].errorMessage).toMatch(/could loop/);
  });

  test.each([
    ["second", "shop.later", "target"],
    ["second", "nixie.delay", "target"],
    ["second", "second", "target"],
    ["second", "no.such", "target"],
    ["shop", "", "name"],
    ["amq.later", "shop", "name"],
  ])("%s with the target %j is refused", async (name, target, field) => {
    expect((await add(name, target)).body).toMatchObject({ status: 422, field });
  });

  test("a queue bound straight to one is flagged, by the doctor too", async () => {
    const findings = async () =>
      (await nixie.api("GET", "/findings")).body.items.filter(({ code }) => code === "delay-bypassed");
    expect(await findings()).toEqual([]);
    await nixie.channel.bindQueue("bystander", "shop.later", "");
    expect(await findings()).toMatchObject([{ queue: "bystander" }]);
    expect(await exchanges()).toMatchObject([{ bypassing: [] }, { name: "shop.later", bypassing: ["bystander"] }]);
    await nixie.channel.unbindQueue("bystander", "shop.later", "");
  });

  test("while off it keeps messages on the broker, and is only removed when drained", async () => {
    const path = "/delay-exchanges/shop.later";
    const turnOff = async () => {
      await nixie.api("PATCH", path, { enabled: false });
      await until(async () => (await nixie.channel.checkQueue("nixie.intake.shop.later")).consumerCount === 0);
    };
    await turnOff();
    await publish(nixie.channel, "", [later("kept", {})]);
    expect((await nixie.api("DELETE", path)).body.detail).toMatch(/Messages wait/);
    await nixie.api("PATCH", path, { enabled: true });
    expect(String((await take(nixie.channel, "shop.work"))[0]?.content)).toBe("kept");
    await turnOff();
    expect((await nixie.api("DELETE", path)).status).toBe(204);
    expect((await nixie.management("GET", `/exchanges/${nixie.vhost}/shop.later`)).status).toBe(404);
  });
});
