import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { type Receiver, startReceiver } from "@/e2e/support/alerts";
import type { TestDatabase } from "@/e2e/support/database";
import type { Caller } from "@/e2e/support/http";
import { enterDatabase } from "@/e2e/support/in-process";
import { callRoutes } from "@/e2e/support/routes";
import { runCheck } from "@/lib/alerts/checks";
import { claimDeliveries, deliver } from "@/lib/alerts/deliveries";
import { causes } from "@/lib/alerts/watches/causes";
import { rules } from "@/lib/alerts/watches/rules";
import { schedules } from "@/lib/alerts/watches/schedules";
import { sends } from "@/lib/alerts/watches/sends";
import { connections } from "@/lib/alerts/watches/system";
import { thresholds } from "@/lib/alerts/watches/thresholds";
import { databaseTime } from "@/lib/capture/receipts";
import { readDelivery, storeBatch, writeFailures } from "@/lib/capture/store";
import { arrival } from "@/lib/codec/test-wire";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";

const OURS = { queues: ["payments.*"] };

let database: TestDatabase;
let admin: Caller;
let team: Caller;
let receiver: Receiver;
const channels: Record<string, string> = {};

beforeAll(async () => {
  database = await enterDatabase({ AMQP_URL: "amqp://broker.invalid", NIXIE_LOCAL_URL: "http://nixie.invalid" });
  [admin, receiver] = await Promise.all([callRoutes(), startReceiver()]);
  const permissions = ["list", "bodies", "edit", "requeue", "bulkRequeue", "rules"];
  team = await callRoutes((await admin("POST", "/tokens", { name: "team", permissions, ...OURS })).body.token);
  const settings = { all: {}, terse: { errorText: false }, payments: OURS, payroll: { queues: ["payroll"] } };
  for (const [name, rest] of Object.entries(settings)) {
    const target = { type: "webhook", url: `${receiver.url}/${name}` };
    channels[name] = `/alerts/channels/${(await admin("POST", "/alerts/channels", { name, target, ...rest })).body.id}`;
  }
});
afterAll(async () => {
  receiver?.close();
  await database?.close();
});
beforeEach(async () => {
  await database.sql(
    "UPDATE message SET state = 'deleted' WHERE state = 'failed'; DELETE FROM alert; DELETE FROM alert_cause",
  );
  receiver.requests = [];
});

async function fail(queue: string, errors: string[], body = "{}", type = "Declined") {
  const readings = errors.map((error) => {
    const headers = { "x-origin-queue": queue, "x-error-type": type, "x-error-message": error };
    const delivery = { ...arrival({ messageId: randomUUID(), headers }), body: Buffer.from(body), redelivered: false };
    return readDelivery("default", delivery, {});
  });
  const receipt = { id: randomUUID(), channel: randomUUID(), broker: "default", queue: "dead" };
  await storeBatch(readings, { ...receipt, aliveAt: await databaseTime() }, writeFailures);
}

/** Two checks, far enough apart for anything to open or recover, and then every delivery. */
async function check(...watches) {
  for (const _round of [1, 2]) {
    await database.sql(
      "UPDATE alert SET since = since - interval '1 min', clear_since = clear_since - interval '1 min'",
    );
    await runCheck({ name: randomUUID(), everyMs: 0, watches });
  }
  for (let due = await claimDeliveries([]); due.length > 0; due = await claimDeliveries([]))
    await Promise.all(due.map(deliver));
}

const got = (channel: string) =>
  receiver.requests.filter(({ path }) => path === `/${channel}`).map(({ body }) => JSON.parse(body));
const titles = (items) => items.map(({ title }) => title).sort();
const alertsOf = async (api: Caller, state = "open") => (await api("GET", `/alerts?state=${state}`)).body.items;

test("an error that quotes the body leaves without it, and a channel can do without the error", async () => {
  await fail("payments.in", ["Customer Zorblax Quux has no mandate"], '{"customer":"Zorblax Quux"}');
  await check(causes);
  expect(got("all")[0].detail).toMatch(/^1 failed message: Declined: Customer .+ has no mandate$/);
  expect(got("terse")[0].detail).toBe("1 failed message");
  await fail("payments.out", ["Refused"], '{"plan":"Quuxplan"}', "Quuxplan");
  await check(causes);
  expect(got("all")[1].detail).toBe("1 failed message: [hidden]: Refused");
  expect(JSON.stringify([receiver.requests, await database.sql("SELECT * FROM alert")])).not.toMatch(/Zorblax|Quux/);
});

test("a team sees, answers and is called for its own queues, also with reminders and recoveries", async () => {
  await fail("payments.in", ["No mandate"]);
  await fail("payroll", ["No payslip"]);
  await check(causes);
  const theirs = (await alertsOf(admin)).find(({ title }) => title.includes("payroll"));
  const [ours, ...more] = await alertsOf(team);
  expect([ours, more]).toMatchObject([{ queues: ["payments.in"], deliveries: [{ channel: "payments" }] }, []]);
  expect((await team("GET", "/status")).body.alerts.open).toBe(1);
  for (const verb of ["acknowledge", "snooze", "reopen"]) {
    expect((await team("POST", `/alerts/${theirs.id}/${verb}`, { minutes: 5 })).status).toBe(404);
    expect((await team("POST", `/alerts/${ours.id}/${verb}`, { minutes: 5 })).status).toBe(204);
  }
  await check(causes);
  await database.sql("UPDATE message SET state = 'deleted' WHERE state = 'failed'");
  await check(causes);
  const heard = (channel) => got(channel).map(({ id }) => id);
  expect(heard("payments")).toEqual(["firing", "firing-1", "resolved"].map((what) => `${ours.id}-${what}`));
  expect(heard("payroll")).toEqual(["firing", "resolved"].map((what) => `${theirs.id}-${what}`));
  expect(heard("all")).toHaveLength(5);
});

test("each team has its own five alerts and its own summary of a flood", async () => {
  const errors = [..."ghijklm"].map((letter) => `Cannot re${letter}ize it`);
  for (const queue of ["payroll", "other", "more"]) await fail(queue, errors);
  await check(causes);
  for (const queue of ["payments.in", "payments.out"]) await fail(queue, errors.slice(0, 4));
  await check(causes);
  const floods = (items) => items.filter(({ kind }) => kind === "causeFlood").map(({ detail }) => detail);
  const ours = "3 more new causes appeared in payments.in, payments.out within 15 minutes.";
  expect(floods(got("all")).sort()).toEqual([
    "2 more new causes appeared in payroll within 15 minutes.",
    ours,
    "9 more new causes appeared in more, other within 15 minutes.",
  ]);
  for (const items of [got("payments"), await alertsOf(team)])
    expect([items.length, floods(items)]).toEqual([6, [ours]]);
});

test("every team hears that the broker is lost, and none can silence that for the others", async () => {
  await check(connections);
  const [alert] = await alertsOf(team);
  expect(alert).toMatchObject({ kind: "brokerLost", shared: true, deliveries: [{ channel: "payments" }] });
  expect(got("payroll")).toHaveLength(1);
  expect((await team("POST", `/alerts/${alert.id}/acknowledge`)).status).toBe(403);
  expect((await admin("POST", `/alerts/${alert.id}/acknowledge`)).status).toBe(204);
});

test("thresholds, rules, waits and missed schedules reach a team only for its queues, and name no routing key", async () => {
  for (const queue of ["payments.in", "payroll"]) {
    await fail(queue, ["No"]);
    await admin("POST", "/alerts/thresholds", { kind: "backlog", queue, above: 0, forMinutes: 0 });
    await admin("POST", "/rules", { name: queue, action: "hold", match: { queue } });
    await admin("POST", "/scheduled", { exchange: "", routingKey: queue, body: "x", delayMs: 60_000 });
  }
  await admin("POST", "/alerts/thresholds", { kind: "backlog", above: 0, forMinutes: 0 });
  await database.sql("UPDATE rule_tally SET exhausted = 1, last_exhausted_at = now()");
  await database.sql("UPDATE message SET state = 'missed' WHERE state = 'scheduled'");
  const keyed = ["a", "b"].map((key) => `exchange "shop" with routing key "customer-${key}"`);
  await database.sql(
    "INSERT INTO send_wait SELECT 'default', false, replace(name, '\"', ''), name, 'silent', name || ' is silent.', now() - interval '1 min' FROM unnest($1::text[]) name",
    [['queue "payments.in"', 'queue "payroll"', ...keyed]],
  );
  await check(thresholds, rules, sends, schedules);

  expect(titles(await alertsOf(team))).toEqual([
    "Failed messages are piling up in payments.in",
    "Rule payments.in is giving up on messages",
    "Scheduled messages missed their time",
    'Sends to queue "payments.in" on broker default are waiting',
  ]);
  expect(titles(got("payments"))).toEqual(titles(await alertsOf(team)));
  expect(got("all")).toHaveLength(10);
  expect(JSON.stringify(got("all")) + (await admin("GET", "/metrics")).bytes).not.toContain("customer-");
});

test("stored alerts lose their error text in the upgrade, and go to the team that their key names", async () => {
  await fail("payments.in", ["No mandate"]);
  await database.sql(
    `INSERT INTO alert (kind, key, title, detail, path, opened_at, resolved_at) SELECT *, '/', now(), now() FROM (VALUES
       ('newCause', (SELECT min(group_id)::text FROM cause WHERE queue = 'payments.in'), 'ours', '3 failed messages: No Zorblax: none'),
       ('captureStalled', 'default/payments.a/b', 'our capture', ''), ('captureStalled', 'default/payroll', 'their capture', ''),
       ('causeFlood', '', 'flood', ''), ('brokerLost', 'default/', 'broker', '')) stored`,
  );
  const script = readFileSync(`${MIGRATIONS_FOLDER}/0028_alerts_and_secrets/migration.sql`, "utf8");
  await database.sql(script.slice(script.indexOf("UPDATE alert SET")));
  const seen = await alertsOf(team, "resolved");
  expect(titles(seen)).toEqual(["broker", "our capture", "ours"]);
  expect(seen.at(-1).detail).toBe("3 failed messages");
});

test("neither a file nor a request that says nothing of a limit lifts it", async () => {
  await admin("POST", "/roles", { name: "support", permissions: ["list"] });
  const older = (await admin("GET", "/config")).body;
  const apply = async (config: object) => (await admin("POST", "/config", { config, prune: true })).body;
  await admin("PUT", "/roles/support", { permissions: ["list"], ...OURS });
  await admin("PUT", channels.all, { name: "all", target: { type: "webhook" }, errorText: false, ...OURS });
  await admin("PUT", channels.all, { name: "all", target: { type: "webhook" } });
  expect(await apply(older)).toMatchObject({
    changes: [],
    notes: expect.arrayContaining([expect.stringContaining('role "support" stays limited')]),
  });

  const { roles, alertChannels } = (await admin("GET", "/config")).body;
  expect(roles.at(-1)).toEqual({ name: "support", permissions: ["list"], ...OURS });
  expect(alertChannels[0]).toMatchObject({ name: "all", errorText: false, ...OURS });
  await admin("DELETE", "/roles/support");
  await apply({ roles });
  expect((await admin("GET", "/roles")).body.items.at(-1)).toMatchObject(OURS);

  const lifted = await apply({
    roles: [{ ...roles.at(-1), queues: null }],
    alertChannels: alertChannels.with(0, { ...alertChannels[0], queues: null, errorText: true }),
  });
  expect(lifted.changes.map(({ details }) => details)).toEqual([
    ['queues: ["payments.*"] → not set', "errorText: false → not set"],
    ['queues: ["payments.*"] → not set'],
  ]);
  expect((await admin("GET", "/alerts/channels")).body.items[0]).toMatchObject({ queues: null, errorText: true });
  const misspelt = { name: "x", brokers: ["nowhere"], target: { type: "exchange", exchange: "e" } };
  expect((await admin("POST", "/alerts/channels", misspelt)).body.field).toBe("brokers");
});

test("a team's file reads, changes and prunes only what is its own", async () => {
  await database.sql("UPDATE rule SET removed = true");
  const rule = (name: string, queue: string) => ({ name, action: "hold", match: { queue } });
  await admin("POST", "/rules", rule("first", "payroll"));
  await admin("PUT", "/redirects", { fromQueue: "payroll", toQueue: "payroll.v2" });
  const apply = (config: object) => team("POST", "/config", { config, prune: true });
  const order = async () => (await admin("GET", "/rules")).body.items.map(({ name }) => name);

  const [a, b] = [rule("a", "payments.a"), rule("b", "payments.*")];
  const added = await apply({ rules: [a, b], redirects: [], capturedQueues: [], delayExchanges: [] });
  expect(added.body).toMatchObject({ changes: [{ action: "add" }, { action: "add" }], notes: [] });
  const moved = await apply({ rules: [b, a] });
  expect(await order()).toEqual(["first", "b", "a"]);
  expect(added.bytes + moved.bytes).not.toMatch(/first|payroll/);

  for (const config of [
    { rules: [rule("wide", "*")] },
    { redirects: [{ fromQueue: "payments.a", toQueue: "payroll" }] },
    { ruleSettings: { enabled: false } },
    { capturedQueues: [{ queue: "payroll" }] },
    { roles: [] },
    { alertChannels: [] },
  ])
    expect((await apply(config)).status, JSON.stringify(config)).toBe(403);
  expect(await order()).toEqual(["first", "b", "a"]);
  expect((await admin("GET", "/redirects")).body.items).toHaveLength(1);
});
