import { createServer } from "node:net";
import getPort from "get-port";
import { afterAll, beforeAll, expect, test } from "vitest";
import { caller } from "@/e2e/support/http";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { type Consumer, consume } from "@/e2e/support/records";
import { until } from "@/e2e/support/until";
import type { Notice, Outcome } from "@/lib/schedule/announcements/schemas";

const HOUR_MS = 3_600_000;
let nixie: Nixie;
let consumer: Consumer;

beforeAll(async () => {
  nixie = await startNixie();
});
afterAll(() => nixie?.close());

async function announce(title: string, rest: object) {
  const { status, body } = await nixie.api("POST", "/announcements", { title, ...rest });
  expect(status, body.detail).toBe(201);
  return body;
}

const read = async (id: string) => (await nixie.api("GET", `/announcements/${id}`)).body;
const inState = (id: string, state: string) => until(() => read(id).then((each) => each.state === state && each));
const outcomes = async (id: string): Promise<Outcome[]> => (await read(id)).outcomes.toReversed();
const heard = (title: string) =>
  consumer.received
    .map(({ content, properties, at }) => ({ ...(JSON.parse(String(content)) as Notice), properties, at }))
    .filter((notice) => notice.title === title);
const titles = (notices: Notice[]) => notices.map(({ title }) => title);
const feed = async () => (await nixie.api("GET", "/notices")).body;

test("the first declares a durable fanout exchange, and says that it reached no queue", async () => {
  const { id } = await announce("Unheard", { delayMs: 0 });
  expect((await inState(id, "failed")).last.error).toMatch(/reached no queue/);
  const { body } = await nixie.management("GET", `/exchanges/${nixie.vhost}/notices`);
  expect(body).toMatchObject({ type: "fanout", durable: true });

  await nixie.channel.assertQueue("app");
  await nixie.channel.bindQueue("app", "notices", "");
  consumer = await consume(nixie.channel, "app");
  await nixie.api("POST", `/announcements/${id}/send`);
  await until(() => heard("Unheard").length === 1);
});

test("a window sends its reminder, notice and all-clear, and is in the feed while it lasts", async () => {
  const { token } = (await nixie.api("POST", "/tokens", { name: "feed", permissions: ["notices"] })).body;
  const poll = async () => (await caller(`${nixie.url}/api/v1`, `Bearer ${token}`)("GET", "/notices")).body;
  const window = { delayMs: 3000, durationMs: 2000, remindersMs: [2000, HOUR_MS], allClear: true };
  const { startsAt } = await announce("Window", { ...window, severity: "warning", headers: { region: "eu" } });
  expect(titles((await poll()).items)).not.toContain("Window");
  await until(async () => titles((await poll()).upcoming).includes("Window"));
  await until(async () => titles((await poll()).items)[0] === "Window");
  await until(() => heard("Window").length === 3);
  expect(titles((await poll()).items)).not.toContain("Window");

  const notices = heard("Window");
  expect(notices.map(({ kind }) => kind)).toEqual(["reminder", "notice", "all-clear"]);
  expect(new Set(notices.map(({ occurrenceId }) => occurrenceId)).size).toBe(1);
  for (const [index, { at, id, properties }] of notices.entries()) {
    expect(at).toBeGreaterThanOrEqual(Date.parse(startsAt) + (index - 1) * 2000);
    expect(properties).toMatchObject({ messageId: id, deliveryMode: 2, headers: { region: "eu" } });
  }
  expect(Number(notices[1]?.properties.expiration)).toSatisfy((ms) => ms > 0 && ms <= 2000);
});

test("an edit replaces what has not gone, and is refused afterwards", async () => {
  const { id } = await announce("Draft", { delayMs: 2 * HOUR_MS, remindersMs: [HOUR_MS] });
  const edit = { title: "Edited", delayMs: 100, durationMs: HOUR_MS, allClear: true };
  await nixie.api("PUT", `/announcements/${id}`, edit);
  await inState(id, "sent");
  expect((await nixie.api("PUT", `/announcements/${id}`, edit)).status).toBe(409);
  expect((await nixie.api("DELETE", `/announcements/${id}`)).status).toBe(409);
  expect((await outcomes(id)).map(({ kind, state }) => `${kind} ${state}`)).toEqual([
    "notice sent",
    "all-clear scheduled",
  ]);

  await nixie.api("POST", `/announcements/${id}/end`);
  await until(() => heard("Edited").at(-1)?.kind === "all-clear");
  expect(titles((await feed()).items)).not.toContain("Edited");
  expect((await nixie.api("GET", "/scheduled")).body.items).toEqual([]);
});

test("cancelling withdraws every message, and takes its reminder out of the feed", async () => {
  const { id } = await announce("Off", {
    delayMs: HOUR_MS + 100,
    remindersMs: [HOUR_MS],
    durationMs: 1000,
    allClear: true,
  });
  await until(() => heard("Off").length === 1);
  expect((await nixie.api("DELETE", `/announcements/${id}`)).body.state).toBe("cancelled");
  await until(async () => (await outcomes(id)).map(({ state }) => state).join() === "sent,cancelled,cancelled");
  expect((await feed()).upcoming).toEqual([]);
});

test("two workers send each occurrence once", async () => {
  const second = await nixie.addWorker();
  const { id } = await announce("Tick", { cron: "* * * * * *", timeZone: "Asia/Tokyo" });
  await until(() => heard("Tick").length >= 5);
  await nixie.api("DELETE", `/announcements/${id}`);
  await second.stop();
  const starts = (await outcomes(id)).map(({ startsAt }) => Date.parse(startsAt));
  expect(starts).toEqual(starts.map((_, index) => Number(starts[0]) + index * 1000));
  const sent = (await outcomes(id)).filter(({ state }) => state === "sent");
  await until(() => heard("Tick").length >= sent.length);
  expect(heard("Tick").map(({ startsAt }) => startsAt)).toEqual(sent.map(({ startsAt }) => startsAt));
});

test("a stop across the due time gives each missed-time outcome, and no burst", async () => {
  // Three times in a row, and then not for a minute.
  const start = Math.ceil(Date.now() / 1000) * 1000 + 4000;
  const cron = `${[0, 1, 2].map((n) => (start / 1000 + n) % 60)} * * * * *`;
  const at = new Date(start).toISOString();
  const skip = { whenMissed: "skip", graceMs: 1000 };
  const late = await announce("Late", { at });
  const skipped = await announce("Skipped", { at, ...skip });
  const ended = await announce("Ended", { at, durationMs: 1000 });
  const often = await announce("Often", { cron, timeZone: "UTC" });
  const never = await announce("Never", { cron, timeZone: "UTC", ...skip });
  await nixie.kill();
  await until(() => Date.now() > start + 3000);
  await nixie.restart();

  await inState(late.id, "sent");
  await inState(skipped.id, "missed");
  await inState(ended.id, "missed");
  const states = async (id: string) => (await outcomes(id)).map(({ state }) => state).join();
  await until(async () => (await states(often.id)) === "missed,missed,sent,scheduled");
  await until(async () => (await states(never.id)) === "missed,missed,missed,scheduled");
  await until(() => heard("Often").length > 0);
  expect(["Late", "Skipped", "Ended", "Often", "Never"].map((title) => heard(title).length)).toEqual([1, 0, 0, 1, 0]);
  for (const { id } of [often, never]) await nixie.api("DELETE", `/announcements/${id}`);
});

test("a schedule that can no longer be read stops alone, and says why", async () => {
  const broken = await announce("Broken", { cron: "0 0 1 1 *", timeZone: "UTC" });
  await nixie.sql(
    `UPDATE announcement SET starts_at = now(), settings = replace(settings::text, '"UTC"', '"Mars/Olympus"')::json WHERE id = $1`,
    [broken.id],
  );
  const { id } = await announce("Sound", { cron: "* * * * * *", timeZone: "UTC" });
  await until(() => heard("Sound").length >= 2);
  expect((await read(broken.id)).problem).toMatch(/Mars/i);
  for (const each of [id, broken.id]) await nixie.api("DELETE", `/announcements/${each}`);
});

test("the preview and the timeline give the next five times", async () => {
  const weekly = { cron: "30 2 * * 0", timeZone: "America/Chicago" };
  const { body } = await nixie.api("POST", "/announcements/preview", { title: "Weekly", ...weekly });
  expect(body.reach.queues).toEqual(["app"]);
  expect(body.times).toHaveLength(5);
  await announce("Weekly", weekly);
  const { items } = (await nixie.api("GET", "/announcements/timeline")).body;
  expect(items).toMatchObject(body.times.map(({ at }: { at: string }) => ({ title: "Weekly", dueAt: at })));
});

test("the queues a message reaches follow keys, headers, exchange bindings and alternates", async () => {
  const { channel } = nixie;
  await channel.assertExchange("rest", "fanout");
  await channel.assertExchange("events", "topic", { alternateExchange: "rest" });
  await channel.assertExchange("regions", "headers");
  await channel.bindExchange("regions", "events", "ops.#");
  for (const queue of ["all", "eu", "others"]) await channel.assertQueue(queue);
  await channel.bindQueue("all", "events", "ops.*");
  await channel.bindQueue("eu", "regions", "", { region: "eu" });
  await channel.bindQueue("others", "rest", "");
  const reach = async (exchange: string, routingKey: string, headers = {}) =>
    (await nixie.api("POST", "/scheduled/reach", { exchange, routingKey, headers })).body.queues;
  expect(await reach("events", "ops.db", { region: "eu" })).toEqual(["all", "eu"]);
  expect(await reach("events", "ops.db.x", { region: "us" })).toEqual([]);
  expect(await reach("events", "sales")).toEqual(["others"]);
  expect(await reach("", "eu")).toEqual(["eu"]);
  expect(await reach("no.such", "")).toEqual([]);
});

test.each([
  [{ at: "2020-01-01T00:00Z" }, "at"],
  [{}, "at"],
  [{ cron: "0 2 * * *" }, "timeZone"],
  [{ cron: "0 2 30 2 *", timeZone: "UTC" }, "cron"],
  [{ cron: "0 * * * *", timeZone: "UTC", remindersMs: [HOUR_MS] }, "remindersMs"],
  [{ cron: "0 * * * *", timeZone: "UTC", durationMs: 2 * HOUR_MS }, "durationMs"],
  [{ at: "2100-01-02T00:00Z", endsAt: "2100-01-01T00:00Z" }, "endsAt"],
  [{ delayMs: 0, allClear: true }, "allClear"],
])("%j is refused for its %s", async (rest, field) => {
  expect((await nixie.api("POST", "/announcements", { title: "Bad", ...rest })).body).toMatchObject({
    status: 422,
    field,
  });
});

test.runIf(IS_LONG_RUN)(
  "announcing works while the broker is away, and without the management API",
  async ({ onTestFinished }) => {
    const port = await getPort({ host: "127.0.0.1" });
    const hangsUp = createServer((socket) => socket.destroy()).listen(port, "127.0.0.1");
    onTestFinished(() => void hangsUp.close());
    const reach = async (exchange: string) => (await nixie.api("POST", "/scheduled/reach", { exchange })).body;

    await nixie.restart({ AMQP_URL: `amqp://127.0.0.1:${port}`, NIXIE_MANAGEMENT_URL: `http://127.0.0.1:${port}` });
    const late = await announce("Outage", { delayMs: 0 });
    const skipped = await announce("Stale", { delayMs: 0, whenMissed: "skip", graceMs: 1000 });
    await until(async () => titles((await feed()).items).includes("Outage"));
    expect(await reach("notices")).toMatchObject({ exchangeExists: null, queues: null });
    await until(() => Date.now() > Date.parse(skipped.startsAt) + 1000);

    await nixie.restart({ AMQP_URL: nixie.amqpUrl });
    await inState(late.id, "sent");
    await inState(skipped.id, "missed");
    expect(await reach("notices")).toMatchObject({ exchangeExists: true, queues: null });
    expect(await reach("no.such")).toEqual({ exchangeExists: false, queues: [] });
    expect((await nixie.api("GET", "/scheduled/exchanges")).body).toEqual({ items: [] });
  },
);
