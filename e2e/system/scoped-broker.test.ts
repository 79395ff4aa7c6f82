// What a token that is limited to `pay.*` learns of the broker, and where it can send.
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Engine, startEngine } from "@/e2e/support/engine";
import type { Caller } from "@/e2e/support/http";
import { publish, take } from "@/e2e/support/queues";
import { runJob, stored } from "@/e2e/support/records";
import { callRoutes } from "@/e2e/support/routes";
import { until } from "@/e2e/support/until";
import { ALL_PERMISSIONS } from "@/lib/access/permissions";

const HOUR_MS = 3_600_000;

let engine: Engine;
let [admin, pay, hr]: Caller[] = [];

async function limited(name: string, limit: object): Promise<Caller> {
  const permissions = ALL_PERMISSIONS.filter((permission) => permission !== "settings");
  const { body } = await admin("POST", "/tokens", { name, permissions, ...limit });
  return callRoutes(body.token);
}

beforeAll(async () => {
  engine = await startEngine({ NIXIE_DELAY_EXCHANGE: "on" });
  admin = engine.api;
  const { channel } = engine;
  await engine.incident("pay.in", 3);
  await engine.incident("SECRET.in", 2);
  await channel.assertExchange("SECRET.rest", "fanout");
  await channel.assertExchange("events", "topic", { alternateExchange: "SECRET.rest" });
  await channel.bindQueue("SECRET.in", "SECRET.rest", "");
  await channel.bindQueue("pay.in", "events", "pay.#");
  await channel.bindQueue("SECRET.in", "events", "#.all");
  [pay, hr] = [await limited("pay", { queues: ["pay.*"] }), await limited("hr", { queues: ["SECRET.*"] })];
  await until(async () => (await admin("GET", "/delay-exchanges")).body.items[0].status === "capturing");
});
afterAll(() => engine.close());

const message = (exchange: string, routingKey: string, more = {}) => ({
  exchange,
  routingKey,
  body: "",
  delayMs: HOUR_MS,
  ...more,
});
const ids = async (caller: Caller, path: string) =>
  (await caller("GET", path)).body.items.map(({ id }: { id: string }) => id);

test("a message goes only where its sender may look", async () => {
  for (const [exchange, key] of [
    ["", "pay.in"],
    ["events", "pay.made"],
    ["nixie.delay", "pay.in"],
  ]) {
    const { body } = await pay("POST", "/scheduled", message(exchange, key));
    expect(await ids(pay, "/scheduled")).toContain(body.id);
    expect((await hr("DELETE", `/scheduled/${body.id}`)).status).toBe(404);
    expect((await pay("PATCH", `/scheduled/${body.id}`, { delayMs: 0 })).status).toBe(200);
    await take(engine.channel, "pay.in");
  }
  const outside = [
    ["", "SECRET.in"],
    ["events", "pay.all"],
    ["events", "unbound"],
    ["nixie.delay", "SECRET.in"],
    ["absent", "pay.in"],
  ];
  for (const [exchange, routingKey] of outside) {
    const answers = [
      await pay("POST", "/scheduled", message(exchange, routingKey)),
      await pay("POST", "/scheduled/batch", { items: [message("", "pay.in"), message(exchange, routingKey)] }),
      await pay("POST", "/scheduled/reach", { exchange, routingKey }),
      await pay("POST", "/announcements", { exchange, routingKey, title: "t", delayMs: 0 }),
      await pay("POST", "/announcements/templates", { name: "t", settings: { exchange, routingKey, title: "t" } }),
    ];
    expect(
      answers.map(({ status }) => status),
      `${exchange} ${routingKey}`,
    ).toEqual(Array(5).fill(403));
  }
  const claiming = message("", "pay.in", { ttlMs: 0, headers: { "x-origin-queue": "SECRET.in" } });
  expect((await pay("POST", "/scheduled", claiming)).body).toMatchObject({ status: 403, field: "headers" });
  expect(await ids(admin, "/scheduled")).toEqual([]);
});

test("a message cannot be hastened once its exchange leads to another team too", async () => {
  const { body } = await pay("POST", "/scheduled", message("events", "pay.late"));
  const notice = await pay("POST", "/announcements", { ...message("events", "pay.late"), body: undefined, title: "t" });
  await engine.channel.bindQueue("SECRET.in", "events", "pay.late");
  expect((await pay("PATCH", `/scheduled/${body.id}`, { delayMs: 0 })).status).toBe(403);
  expect((await pay("POST", `/announcements/${notice.body.id}/send`)).status).toBe(403);
  expect((await pay("DELETE", `/scheduled/${body.id}`)).status).toBe(200);
  expect((await pay("DELETE", `/announcements/${notice.body.id}`)).status).toBe(200);
});

test("a team sees what others schedule for its queues alone", async () => {
  const schedule = async (exchange: string, key: string) =>
    (await admin("POST", "/scheduled", message(exchange, key))).body.id;
  const own = [await schedule("", "pay.in"), await schedule("events", "pay.x")];
  await schedule("events", "pay.all");
  const theirs = await schedule("", "SECRET.in");
  await publish(engine.channel, "pay.in", [{ exchange: "nixie.delay", body: "", headers: { "x-delay": 2 * HOUR_MS } }]);
  await until(async () => (await ids(admin, "/scheduled")).length === 5);
  expect(await ids(pay, "/scheduled")).toEqual([...own, expect.any(String)]);
  expect(await ids(hr, "/scheduled")).toEqual([theirs]);
  expect((await pay("GET", "/status")).body.counts).toMatchObject({ failed: 3, scheduled: 3 });
});

test("two teams can use one key, and neither hears of the other", async () => {
  const first = await hr("POST", "/scheduled", message("", "SECRET.in", { key: "k" }));
  for (const method of ["GET", "DELETE"]) expect((await pay(method, "/scheduled/keys/k")).status).toBe(404);
  const second = await pay("POST", "/scheduled", message("", "pay.in", { key: "k" }));
  expect(second.status).toBe(201);
  const repeat = message("", "pay.in", { key: "k" });
  const wider = await limited("wider", { queues: ["pay.*", "shop.*"] });
  for (const caller of [pay, wider])
    expect((await caller("POST", "/scheduled", repeat)).body).toMatchObject({ id: second.body.id, created: false });
  expect((await admin("DELETE", "/scheduled/keys/k")).status).toBe(409);
  expect((await pay("DELETE", "/scheduled/keys/k")).body).toMatchObject({ id: second.body.id, state: "cancelled" });
  expect((await hr("GET", "/scheduled/keys/k")).body).toMatchObject({ id: first.body.id, state: "scheduled" });
  expect(await engine.sql("SELECT FROM schedule_key WHERE message_id IS NULL")).toEqual([]);
});

test("a team reads the notices that reach its queues, and changes only those that reach no others", async () => {
  const announce = async (title: string, exchange: string, routingKey: string) =>
    (await admin("POST", "/announcements", { title, exchange, routingKey, delayMs: 0 })).body.id;
  const [own, shared] = [await announce("own", "", "pay.in"), await announce("shared", "events", "pay.all")];
  await announce("SECRET", "", "SECRET.in");
  await take(engine.channel, "pay.in", 2);
  const titles = (await pay("GET", "/notices")).body.items.map(({ title }: { title: string }) => title);
  expect(titles.sort()).toEqual(["own", "shared"]);
  expect((await pay("POST", `/announcements/${shared}/end`)).status).toBe(404);
  expect((await pay("POST", `/announcements/${own}/end`)).status).toBe(200);

  const template = (routingKey: string) => ({
    name: "same",
    settings: { title: routingKey, exchange: "", routingKey },
  });
  const theirs = (await hr("POST", "/announcements/templates", template("SECRET.in"))).body.id;
  const ours = (await pay("POST", "/announcements/templates", template("pay.in"))).body.id;
  expect((await pay("DELETE", `/announcements/templates/${theirs}`)).status).toBe(404);
  expect([await ids(pay, "/announcements/templates"), await ids(hr, "/announcements/templates")]).toEqual([
    [ours],
    [theirs],
  ]);
});

test("a team protects its own queue, and sees what fails there", async () => {
  await engine.channel.assertQueue("pay.bare");
  const [finding] = (await pay("GET", "/findings")).body.items;
  expect(finding).toMatchObject({ code: "no-dead-letter-exchange", queue: "pay.bare" });
  expect((await hr("PUT", `/findings/${finding.id}/dismissal`)).status).toBe(404);
  expect((await pay("PUT", `/findings/${finding.id}/dismissal`)).status).toBe(204);
  expect((await pay("GET", "/findings")).body).toMatchObject({ open: 0, dismissed: 1 });

  const applied = await pay("POST", "/topology/changes", { change: finding.fix.change });
  expect(applied, applied.body.detail).toMatchObject({ status: 200 });
  await publish(engine.channel, "pay.bare", [{ body: "", expiration: "0" }]);
  await stored({ api: pay }, { queue: "pay.bare" }, 1);
  expect((await pay("GET", "/status")).body).toMatchObject({
    sources: [{ queue: "nixie.dlq.pay.bare" }],
    otherSources: "capturing",
  });
  expect((await pay("GET", "/queues?sort=failed")).body.items).toMatchObject([
    { name: "pay.in", failed: 3 },
    { name: "pay.bare", failed: 1 },
    { name: "nixie.dlq.pay.bare", failed: 0 },
  ]);
});

test("a team's definitions and delay exchanges stay among its own queues", async () => {
  const exported = (await pay("GET", "/definitions")).body;
  expect((await pay("POST", "/definitions", exported)).body).toMatchObject({ steps: [] });
  const file = { queues: [{ name: "pay.new" }], exchanges: [{ name: "pay.x", type: "topic" }] };
  const bound = (source: string) => ({
    ...file,
    bindings: [{ source, destination: "pay.new", destination_type: "queue", routing_key: "#" }],
  });
  expect((await pay("POST", "/definitions", bound("events"))).status).toBe(403);
  expect((await pay("POST", "/definitions", bound("pay.x"))).body.steps).toHaveLength(3);

  for (const target of ["", "events"])
    expect((await pay("POST", "/delay-exchanges", { name: "pay.later", target })).status).toBe(403);
  expect((await pay("POST", "/delay-exchanges", { name: "pay.later", target: "pay.x" })).status).toBe(201);
  expect((await hr("PATCH", "/delay-exchanges/pay.later", { enabled: false })).status).toBe(404);
  expect((await pay("PATCH", "/delay-exchanges/pay.later", { enabled: false })).status).toBe(204);
  expect((await pay("PATCH", "/delay-exchanges/nixie.delay", { enabled: false })).status).toBe(403);
});

test("a sample leaves out what failed in another team's queue", async () => {
  await engine.channel.assertQueue("pay.dlq");
  await publish(
    engine.channel,
    "pay.dlq",
    ["pay.in", "SECRET.in"].map((body) => ({ body, headers: { "x-origin-queue": body } })),
  );
  const { body } = await pay("POST", "/queues/sample", { queue: "pay.dlq", count: 5 });
  expect(body).toMatchObject({ items: [{ originQueue: "pay.in" }], warnings: [expect.stringContaining("left out")] });
});

test("nothing that tells of the broker names another team's queue, or says whether it exists", async () => {
  await admin("POST", "/delay-exchanges", { name: "SECRET.later", target: "SECRET.rest" });
  await admin("POST", "/sources", { queue: "SECRET.dlq" });
  const paths =
    "queues queues/detail?queue=pay.in policies findings discovery sources definitions nodes status metrics scheduled/exchanges delay-exchanges announcements announcements/timeline announcements/current";
  for (const path of paths.split(" ")) {
    const { status, body } = await pay("GET", `/${path}`);
    expect([status, JSON.stringify(body)], path).toEqual([
      200,
      expect.not.stringMatching(/SECRET|"dead"|database_bytes/),
    ]);
  }
  const ask = async (queue: string) => {
    const answers = [
      await pay("GET", `/queues/detail?queue=${queue}`),
      await pay("GET", `/discovery/check?queue=${queue}`),
      await pay("POST", "/queues/sample", { queue, count: 1 }),
      await pay("POST", "/topology/preview", { change: { kind: "declare-queue", name: queue } }),
      await pay("POST", "/definitions?preview=true", { queues: [{ name: queue }] }),
    ];
    expect(answers.map(({ status }) => status)).toEqual([404, 403, 403, 403, 403]);
    return answers.map(({ body }) => body.detail.replace(queue, ""));
  };
  expect(await ask("SECRET.in")).toEqual(await ask("SECRET.absent"));
});

test("a team's job goes through an exchange only with keys that stay among its queues", async () => {
  const { channel } = engine;
  await channel.assertQueue("pay.made");
  for (const routingKey of ["pay.made", "pay.all"]) {
    const death = { queue: "pay.made", reason: "rejected", exchange: "events", "routing-keys": [routingKey] };
    await publish(channel, "dead", [{ body: routingKey, headers: { "x-death": [death] } }]);
  }
  const filter = { queue: "pay.made" };
  const records = await stored({ api: pay }, filter, 2);
  const idOf = (key: string) => records.find(({ routingKey }) => routingKey === key)?.id;
  const [safe, wide] = [idOf("pay.made"), idOf("pay.all")];
  const through = { action: "requeue", toExchange: "events" };
  await Promise.all(["pay.in", "SECRET.in"].map((queue) => channel.purgeQueue(queue)));

  expect((await pay("POST", "/jobs", { ...through, filter })).status).toBe(403);
  expect((await pay("POST", `/messages/${wide}/edit`, { toExchange: "events" })).status).toBe(403);
  expect(await runJob({ api: pay }, { ...through, ids: [safe] })).toMatchObject({ succeeded: 1 });
  expect(await runJob({ api: pay }, { action: "requeue", filter })).toMatchObject({ succeeded: 1 });
  const delivered = await Promise.all(["pay.in", "pay.made", "SECRET.in"].map(engine.depth));
  expect(delivered).toEqual([1, 1, 0]);
  expect(await ids(hr, "/jobs")).toEqual([]);
});

test("a token for one broker has that as its default, and hears of no other", async () => {
  Object.assign(process.env, { AMQP_URL_EU: engine.amqpUrl, NIXIE_MANAGEMENT_URL_EU: engine.managementUrl });
  const eu = await limited("eu", { brokers: ["eu"] });
  expect((await eu("GET", "/brokers")).body.items).toMatchObject([{ name: "eu" }]);
  expect((await eu("GET", "/queues")).body.broker).toBe("eu");
  expect((await eu("GET", "/queues?broker=default")).body.detail).toMatch(/Known: eu\.$/);
  expect((await eu("GET", "/status")).body).toMatchObject({
    brokers: [{ name: "eu" }],
    sources: [],
    otherSources: "none",
  });
  const { body } = await eu("POST", "/scheduled", message("absent", "any"));
  expect((await eu("GET", "/scheduled")).body.items).toMatchObject([{ id: body.id, broker: "eu" }]);
});
