import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { composeProperties } from "@/lib/codec/compose";
import { transaction } from "@/lib/db/sql";
import { storeScheduled } from "@/lib/schedule/store";
import type { TestDatabase } from "../support/database";
import type { Caller } from "../support/http";
import { enterDatabase } from "../support/in-process";
import { callRoutes } from "../support/routes";
import { until } from "../support/until";
import { claim, EMPTY_TABLES, FAR_AHEAD, laneOf, NO_BROKER, settle } from "./lifecycle/rows";

const HOUR_MS = 3_600_000;
let database: TestDatabase;
let api: Caller;

beforeAll(async () => {
  database = await enterDatabase(NO_BROKER);
  api = await callRoutes();
});
beforeEach(() => database.sql(`${EMPTY_TABLES}; DELETE FROM announcement`));
afterAll(() => database?.close());

async function answer(method: string, path: string, body?: object, as = api) {
  const response = await as(method, path, body);
  expect(response.status, response.body?.detail).toBeLessThan(300);
  return response.body;
}

const schedule = async (rest = {}) =>
  (
    await answer("POST", "/scheduled", {
      exchange: "",
      routingKey: "first",
      body: '{"n":"old"}',
      delayMs: HOUR_MS,
      ...rest,
    })
  ).id;
const payloadsOf = (id: string) =>
  database.sql<{ properties: Buffer; body: Buffer }>(
    "SELECT properties, body FROM payload WHERE message_id = $1 ORDER BY attempt",
    [id],
  );
const claimOne = () => until(async () => (await claim(laneOf(1), 1))[0]);

test("an edit is what is shown, found and sent, and the original stays", async () => {
  const id = await schedule({ headers: { kept: 1.5 }, priority: 3, key: "k" });
  const [original] = await payloadsOf(id);
  await answer("POST", `/scheduled/${id}/edit`, { version: 1, body: '{"n":"new"}', routingKey: "second", delayMs: 0 });

  expect(await answer("GET", "/scheduled/keys/k")).toMatchObject({ id, routingKey: "second", preview: '{"n":"new"}' });
  expect((await answer("GET", "/scheduled?q=body.n:new")).total).toBe(1);
  expect((await answer("GET", "/scheduled?q=body.n:old")).total).toBe(0);
  const { history } = await answer("GET", `/messages/${id}`);
  expect(history.map(({ kind }) => kind)).toEqual(["received", "edited", "due"]);
  expect(history[1]).toMatchObject({ attempt: 2, detail: "Changed the body, destination and time." });
  expect((await answer("GET", `/scheduled/${id}/versions/2/difference`)).body).toEqual({
    before: '{"n":"old"}',
    after: '{"n":"new"}',
  });
  expect((await payloadsOf(id))[0]).toEqual(original);

  const { body, routingKey, properties } = await claimOne();
  expect([String(body), String(routingKey), properties]).toEqual(['{"n":"new"}', "second", original.properties]);
});

test("an edit that changes nothing is no version, and one of a stale version is refused", async () => {
  const id = await schedule();
  const { body, version, routingKey } = await answer("GET", `/scheduled/${id}/edit`);
  await answer("POST", `/scheduled/${id}/edit`, { version, body: body.text, routingKey });
  expect(await payloadsOf(id)).toHaveLength(1);
  await answer("POST", `/scheduled/${id}/edit`, { version, body: "mine" });
  expect((await api("POST", `/scheduled/${id}/edit`, { version, body: "theirs" })).status).toBe(409);
});

test("in a race with a worker, the edit is sent exactly when it was accepted", async () => {
  for (let round = 0; round < 12; round++) {
    const id = await schedule({ delayMs: 0 });
    const editing = api("POST", `/scheduled/${id}/edit`, { body: "edited", routingKey: "second" });
    // Each round lets the edit get a little further before the claim.
    for (let step = 0; step < round * 2; step++) await database.sql("SELECT 1");
    const [{ status }, claimed] = await Promise.all([editing, claimOne()]);
    expect([status, String(claimed.body), String(claimed.routingKey)]).toEqual(
      status === 200 ? [200, "edited", "second"] : [409, '{"n":"old"}', "first"],
    );
    expect((await api("POST", `/scheduled/${id}/edit`, { body: "late" })).status).toBe(409);
    await settle([claimed], "sent");
  }
});

test("an edited message that failed can still be cancelled", async () => {
  const id = await schedule();
  await answer("POST", `/scheduled/${id}/edit`, { body: "edited", delayMs: 0 });
  await settle([await claimOne()], "failed");
  expect((await answer("DELETE", `/scheduled/${id}`)).state).toBe("cancelled");
});

test("a duplicate of a delayed message keeps its bytes, but for its id and its delay", async () => {
  const described = { type: "Ping", headers: { big: 2n ** 60n } };
  const properties = composeProperties({
    ...described,
    messageId: "a",
    headers: { "x-delay": 5, ...described.headers },
  });
  const arrival = {
    sourceQueue: "intake",
    exchange: "later",
    routingKey: Buffer.of(0xff),
    properties,
    body: Buffer.of(0, 0xfe),
  };
  const message = { broker: "default", target: "", messageType: "Ping", routingKey: "\uFFFD", amqpId: "a", digest: 1n };
  const [id] = await transaction((tx) =>
    storeScheduled(tx, [{ ...message, arrival, at: FAR_AHEAD }], { actor: "test" }),
  );

  const request = { routingKey: (await answer("GET", `/scheduled/${id}/edit`)).routingKey, delayMs: 0, key: "copy" };
  const copy = await answer("POST", `/scheduled/${id}/duplicate`, request);
  expect(await answer("POST", `/scheduled/${id}/duplicate`, request)).toMatchObject({ id: copy.id, created: false });
  const { messageId } = await answer("GET", `/scheduled/${copy.id}`);
  expect(messageId).not.toBe("a");
  const { body, routingKey } = arrival;
  expect(await claimOne()).toMatchObject({
    body,
    routingKey,
    properties: composeProperties({ ...described, messageId }),
  });
});

test("a limited caller neither sees, moves nor loses a hidden value, and cannot send outside their queues", async ({
  onTestFinished,
}) => {
  await answer("PUT", "/masks", { fields: ["body.card", "header.token"] });
  onTestFinished(() => answer("PUT", "/masks", { fields: [] }));
  const limits = { name: "team", permissions: ["list", "bodies", "schedule"], queues: ["first"] };
  const team = await callRoutes((await answer("POST", "/tokens", limits)).token);
  const id = await schedule({ body: '{"card":"4111","n":1}', headers: { token: "secret" } });
  const foreign = await schedule({ routingKey: "second" });

  const editable = await answer("GET", `/scheduled/${id}/edit`, undefined, team);
  expect(JSON.stringify([editable.body, editable.headers])).not.toMatch(/4111|secret/);
  for (const verb of ["duplicate", "edit"]) {
    const post = (change: object, to = id) => team("POST", `/scheduled/${to}/${verb}`, { delayMs: HOUR_MS, ...change });
    expect((await post({ body: editable.body.text.replace("card", "open") })).status).toBeGreaterThanOrEqual(400);
    expect((await post({ routingKey: "second" })).status).toBe(403);
    expect((await post({ routingKey: "first" }, foreign)).status).toBe(404);
    const { body: result } = await post({ body: editable.body.text.replace(":1", ":2") });
    const sent = (await payloadsOf(result.id)).at(-1);
    expect([String(sent.body), sent.properties.includes("secret")]).toEqual(['{"card":"4111","n":2}', true]);
  }
  const difference = await answer("GET", `/scheduled/${id}/versions/2/difference`, undefined, team);
  expect(JSON.stringify(difference)).not.toMatch(/4111|secret/);
});

const MAINTENANCE = {
  title: "Upgrade",
  exchange: "",
  routingKey: "shop",
  timeZone: "Europe/Berlin",
  durationMs: HOUR_MS,
};

async function reminded() {
  const { id } = await answer("POST", "/announcements", {
    ...MAINTENANCE,
    delayMs: HOUR_MS + 20,
    remindersMs: [HOUR_MS],
  });
  const reminder = await claimOne();
  await settle([reminder], "sent");
  return { path: `/announcements/${id}`, reminder: JSON.parse(String(reminder.body)) };
}

async function nextHeard() {
  const claimed = await claimOne();
  await settle([claimed], "sent");
  return { ...JSON.parse(String(claimed.body)), queue: String(claimed.routingKey) };
}

test("a move is told where the reminder went, and the feed follows it and a later cancel", async () => {
  const { path, reminder } = await reminded();
  const later = { ...MAINTENANCE, routingKey: "elsewhere", at: "2099-01-31T09:00" };
  const { startsAt, reminded: told } = await answer("PUT", `${path}?tellConsumers=true&note=Sorry.`, later);
  const moved = await nextHeard();
  expect(moved).toMatchObject({
    kind: "moved",
    queue: "shop",
    startsAt,
    previous: { occurrenceId: reminder.occurrenceId },
  });
  expect(moved.text).toMatch(/ to 2099-01-31 09:00:00 GMT\+1\. Sorry\.$/);
  expect(told.startsAt).toBe(startsAt);
  expect((await answer("GET", "/notices")).upcoming).toMatchObject([{ id: moved.id }]);

  await answer("PUT", `${path}?tellConsumers=true`, { ...later, text: "Only the wording is new." });
  for (const _ of ["once", "again"]) await answer("DELETE", `${path}?tellConsumers=true`);
  expect(await nextHeard()).toMatchObject({ kind: "cancelled", occurrenceId: moved.occurrenceId });
  expect(await answer("GET", "/notices")).toMatchObject({ upcoming: [], cancelled: [{ kind: "cancelled", startsAt }] });
  expect((await answer("GET", "/scheduled")).total).toBe(0);
});

test("nobody is told unless that is asked for, and a reminder has gone out", async () => {
  const { id } = await answer("POST", "/announcements", {
    ...MAINTENANCE,
    delayMs: 2 * HOUR_MS,
    remindersMs: [HOUR_MS],
  });
  const [waiting] = (await answer("GET", "/scheduled")).items;
  expect((await api("POST", `/scheduled/${waiting.id}/edit`, { body: "x" })).body.detail).toMatch(/announcement/);
  expect((await answer("DELETE", `/announcements/${id}?tellConsumers=true`)).reminded).toBeNull();

  const { path, reminder } = await reminded();
  await answer("PUT", path, { ...MAINTENANCE, delayMs: 5 * HOUR_MS });
  expect((await answer("DELETE", path)).reminded.startsAt).toBe(reminder.startsAt);
  expect((await answer("GET", "/scheduled")).total).toBe(0);
  expect(await answer("GET", "/notices")).toEqual({ items: [], upcoming: [] });

  await answer("DELETE", `${path}?tellConsumers=true`);
  expect(await nextHeard()).toMatchObject({ kind: "cancelled", startsAt: reminder.startsAt });
});

test("sending it early tells of the move before the notice", async () => {
  const { path } = await reminded();
  await answer("POST", `${path}/send?tellConsumers=true`);
  expect([(await nextHeard()).kind, (await nextHeard()).kind]).toEqual(["moved", "notice"]);
});
