import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { ROLE_PERMISSIONS } from "@/lib/access/permissions";
import { databaseTime } from "@/lib/capture/receipts";
import { readDelivery, storeBatch, writeFailures } from "@/lib/capture/store";
import { arrival } from "@/lib/codec/test-wire";
import { prisma } from "@/lib/db/client";
import { copyRows } from "@/lib/db/copy";
import { copyOut } from "@/lib/db/copy-out";
import { extentInScope, inScope } from "@/lib/db/scope-conditions";
import { TABLES } from "@/lib/db/scoped-tables";
import { scopeChecked } from "@/lib/db/scoping";
import { inSlowSnapshot } from "@/lib/db/snapshot";
import { execute, query, queryRow, raw, sql, transaction } from "@/lib/db/sql";
import { stepJob } from "@/lib/jobs/step";
import type { Item } from "@/lib/records/items";
import { attachment } from "@/lib/support/attachment";
import { callerScope, withinScope } from "@/lib/support/caller";
import { hasQueue } from "@/lib/support/scope";
import type { TestDatabase } from "../support/database";
import type { Caller } from "../support/http";
import { enterDatabase } from "../support/in-process";
import { callRoutes } from "../support/routes";

const PAY = [{ queues: ["pay.*"] }];
const asPay = (work) => withinScope(PAY, work);

let database: TestDatabase;
let admin: Caller;
let pay: Caller;
let payToken: string;
let ours: Item;
let theirs: Item;

async function limitedToken(name: string, limit: object): Promise<string> {
  return (await admin("POST", "/tokens", { name, permissions: ROLE_PERMISSIONS, ...limit })).body.token;
}

/** Stores one failure, and gives it as the list shows it. */
async function fail(queue: string | null, { error = "Timeout", sourceQueue = "dead" } = {}) {
  const messageId = randomUUID();
  const headers = { ...(queue && { "x-origin-queue": queue }), "x-error-type": error };
  const delivery = { ...arrival({ messageId, headers }), sourceQueue, redelivered: false };
  const receipt = { id: randomUUID(), channel: randomUUID(), broker: "default", queue: sourceQueue };
  await storeBatch(
    [readDelivery("default", delivery, {})],
    { ...receipt, aliveAt: await databaseTime() },
    writeFailures,
  );
  return reread({ messageId });
}

const reread = async ({ messageId }) =>
  (await admin("GET", `/messages?state=any&q=messageId:${messageId}`)).body.items[0];
const idsOf = async (api: Caller, path: string) => (await api("GET", path)).body.items.map(({ id }) => id);
const statusOf = async (reply) => (await reply).status;

/** No worker runs here, so this takes the job's first step. */
async function run(api: Caller, request: object) {
  const { status, body } = await api("POST", "/jobs", request);
  expect(status, body.detail).toBe(202);
  await stepJob(body.id);
  return (await api("GET", `/jobs/${body.id}`)).body;
}

beforeAll(async () => {
  database = await enterDatabase({ AMQP_URL: "amqp://127.0.0.1:1" });
  admin = await callRoutes();
  payToken = await limitedToken("pay", PAY[0]);
  pay = await callRoutes(payToken);
  [ours, theirs] = [await fail("pay.cards"), await fail("hr.slips")];
});
afterAll(() => database?.close());

describe("every statement", () => {
  test("each table says which of its rows a scope holds, in a condition that runs", async () => {
    const tables = await database.sql("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()");
    const names = tables.map(({ tablename }) => tablename).filter((name) => name !== "_prisma_migrations");
    expect(Object.keys(TABLES).sort()).toEqual(names.sort());
    const nothing = [{ brokers: ["other"] }, { queues: ["it's \\ $1 $& none"] }];
    for (const name of names.filter((one) => typeof TABLES[one] === "function"))
      expect(await withinScope(nothing, () => query(sql`SELECT * FROM ${raw(name)}`)), name).toEqual([]);
  });

  test("a read sees only the scope, whether it is raw, recursive, a COPY or Prisma's", async () => {
    const ids = await asPay(() =>
      Promise.all([
        query(sql`SELECT id FROM message`),
        query(sql`WITH RECURSIVE r AS (SELECT message_id AS id FROM payload UNION SELECT id FROM r) SELECT id FROM r`),
        copyOut(sql`SELECT id FROM message WHERE routing_key <> ${"x"}`, (row) => ({ id: row.id() })),
        prisma().message.findMany(),
        transaction((tx) => prisma(tx).message.findMany({ include: { importKey: true } })),
      ]),
    );
    expect(ids.map((rows) => rows.map(({ id }) => String(id)))).toEqual(ids.map(() => [ours.id]));
  });

  test("look-ups of one tick keep each caller's own scope", async () => {
    const find = async () => (await prisma().message.findUnique({ where: { id: BigInt(theirs.id) } })) !== null;
    expect(await Promise.all([asPay(find), find(), asPay(find), find()])).toEqual([false, true, false, true]);
  });

  test.each([
    ["an update", () => execute(sql`UPDATE message SET attempts = attempts`)],
    ["a delete in a CTE", () => query(sql`WITH gone AS (DELETE FROM event RETURNING id) SELECT * FROM gone`)],
    ["a lock", () => query(sql`SELECT id FROM message FOR NO KEY UPDATE`)],
    ["a command", () => execute(sql`ANALYZE message`)],
    ["a COPY", () => transaction((tx) => copyRows(tx, "stored_bytes", ["n"], [0n], (row, n) => row.bigint(n)))],
    ["Prisma's change", () => prisma().message.updateMany({ data: { attempts: 1 } })],
    ["a change to a shared table", () => prisma().setting.create({ data: { key: randomUUID(), value: 1 } })],
  ])("%s is refused until the scope is checked", async (_, change) => {
    await expect(asPay(change)).rejects.toMatchObject({ name: "Problem", status: 403 });
    await asPay(() => scopeChecked(change));
  });

  test("a read that waits its turn keeps its own caller's scope", async () => {
    const count = () => inSlowSnapshot(async (tx) => (await query(sql`SELECT id FROM message`, tx)).length);
    const limited = Array.from({ length: 12 }, (_, index) => index % 3 === 0);
    const counts = await Promise.all(limited.map((is) => (is ? asPay(count) : count())));
    expect(counts).toEqual(limited.map((is) => (is ? 1 : 2)));
  });

  test("checked work keeps the caller's scope for its own checks", () => {
    expect(asPay(() => scopeChecked(callerScope))).toBe(PAY);
  });

  test("a streamed answer stays in scope, whoever reads it", async () => {
    async function* lines() {
      for (const _ of [1, 2]) yield `${(await query(sql`SELECT id FROM message`)).map(({ id }) => id)};`;
    }
    const route = apiRoute({ summary: "", permission: "list", query: z.object({}) }, () =>
      attachment("a", "text/plain", lines()),
    );
    const request = new Request("http://nixie.invalid/", { headers: { authorization: `Bearer ${payToken}` } });
    expect(await (await route(request, { params: Promise.resolve({}) })).text()).toBe(`${ours.id};${ours.id};`);
  });

  test("SQL and code agree on which queues a pattern holds", async () => {
    const words = ["a", "a.b", "a_b", "a%b", "a\\b", "a*b", "a*", "*b", "*.*", "A.b", "a\nb"];
    for (const pattern of words) {
      const scope = [{ queues: [pattern] }];
      const rows = await query(sql`SELECT q FROM unnest(${words}::text[]) q WHERE ${inScope(scope, sql`'x'`, sql`q`)}`);
      expect(rows.map(({ q }) => q)).toEqual(words.filter((queue) => hasQueue(scope, "x", queue)));
    }
  });

  test.each([
    [[], false],
    [[{ queues: ["pay.a"] }], false],
    [[{ brokers: ["eu"], queues: ["pay.a", "hr.a"] }], false],
    [[{ brokers: ["eu"], queues: ["pay*"] }], false],
    [[{ brokers: ["eu", "us"], queues: ["pay.a"] }], false],
    [[{ brokers: ["eu"], queues: ["pay.a", "pay.b*"] }], true],
    [[{ brokers: ["eu"], queues: ["hr.*", "pay.*"] }, { queues: ["pay.*"] }], true],
  ])("the extent %j lies within pay.* on eu: %s", async (extent, expected) => {
    const fits = extentInScope([{ brokers: ["eu"] }, ...PAY], sql`${JSON.stringify(extent)}::jsonb`);
    expect((await queryRow(sql`SELECT ${fits} AS fits`)).fits).toBe(expected);
  });
});

describe("messages and causes", () => {
  test.each([
    "",
    "sort=queue",
    "sort=attempts",
    "sort=routingKey",
    "q=Timeout",
    "state=any",
    "from=2020-01-01T00:00:00Z",
  ])("a list, its counts and its causes keep to the scope: %s", async (filter) => {
    const { body } = await pay("GET", `/messages?${filter}`);
    expect(body).toMatchObject({ total: 1, counts: { failed: 1 }, items: [{ id: ours.id }] });
    const causes = (await pay("GET", `/causes?${filter.replace(/^sort.*/, "")}`)).body;
    expect(causes).toMatchObject({ total: 1, groups: 1, items: [{ queue: "pay.cards" }] });
    expect(causes.chart.points.reduce((n, { failures }) => n + failures, 0)).toBe(1);
  });

  test.each([
    ["GET", "/messages/ID"],
    ["GET", "/messages/ID/body"],
    ["GET", "/messages/ID/edit"],
    ["POST", "/messages/ID/edit", {}],
    ["GET", "/export?format=csv&ids=ID"],
    ["GET", "/causes/CAUSE"],
    ["GET", "/causes/CAUSE/story"],
    ["PUT", "/causes/CAUSE/note", { text: "x" }],
    ["POST", "/causes/CAUSE/split", { field: "body.a" }],
  ])("%s %s says the same of another team's as of none", async (method, path, body) => {
    const ask = async (id: string, cause: string) => {
      const reply = await pay(method, path.replace("ID", id).replace("CAUSE", cause), body);
      return [reply.status, reply.body.detail.replace(/-?\d+/, "N")];
    };
    const answer = await ask(theirs.id, theirs.cause);
    expect(answer[0]).toBe(404);
    expect(answer).toEqual(await ask("999999", "999999"));
  });

  test("a team notes, merges, splits and undoes its own causes", async () => {
    const [a, b] = [await fail("pay.merge", { error: "A" }), await fail("pay.merge", { error: "B" })];
    expect(await statusOf(pay("PUT", `/causes/${a.cause}/note`, { text: "Known" }))).toBe(204);
    expect(await statusOf(pay("POST", "/causes/merge", { ids: [a.cause, theirs.cause] }))).toBe(404);
    const { change } = (await pay("POST", "/causes/merge", { ids: [a.cause, b.cause] })).body;
    expect((await pay("GET", `/causes/${b.cause}/story`)).body).toMatchObject({
      id: a.cause,
      counts: { failed: 2 },
      note: { text: "Known" },
    });
    expect((await pay("DELETE", `/causes/changes/${change}`)).body).toEqual({ id: a.cause });
    expect((await pay("POST", `/causes/${a.cause}/split`, { field: "header.x-error-type" })).body.ids).toHaveLength(1);

    const foreign = await fail("hr.split");
    const split = (await admin("POST", `/causes/${foreign.cause}/split`, { field: "header.x-error-type" })).body;
    expect(await statusOf(pay("DELETE", `/causes/changes/${split.change}`))).toBe(404);
    expect(await statusOf(pay("GET", `/causes/${foreign.cause}/split?field=body.a`))).toBe(404);
  });

  test("a failure of unknown origin belongs to its captured queue, and a cause that two teams share is neither's", async () => {
    const [own, other] = [await fail(null, { sourceQueue: "pay.dlq" }), await fail(null, { sourceQueue: "hr.dlq" })];
    expect(own.cause).toBe(other.cause);
    await admin("PUT", `/causes/${own.cause}/note`, { text: "For HR" });
    expect(await idsOf(pay, `/messages?cause=${own.cause}`)).toEqual([own.id]);
    expect((await pay("GET", `/causes/${own.cause}`)).body.note).toBeNull();
    expect(await statusOf(pay("PUT", `/causes/${own.cause}/note`, { text: "" }))).toBe(403);
  });
});

test.each(["sort=time", "sort=time&order=asc", "sort=attempts", "sort=attempts&order=asc"])(
  "a team's pages hold each of its messages once, in order: %s",
  async (order) => {
    const ids = [];
    for (let cursor = ""; cursor !== null; ) {
      const { body } = await pay("GET", `/messages?limit=2&${order}${cursor && `&cursor=${cursor}`}`);
      ids.push(...body.items.map(({ id }) => id));
      cursor = body.nextCursor;
    }
    const all = await idsOf(admin, `/messages?${order}`);
    const own = await idsOf(pay, "/messages?state=any");
    expect(ids.length).toBeGreaterThan(2);
    expect(ids).toEqual(all.filter((id) => own.includes(id)));
  },
);

describe("jobs", () => {
  test("a filter freezes only its maker's scope, and the job can be undone", async () => {
    const [own, other] = [await fail("pay.jobs", { error: "Gone" }), await fail("hr.jobs", { error: "Gone" })];
    const job = await run(pay, { action: "delete", filter: { q: "Gone" } });
    expect(job).toMatchObject({ total: 1, succeeded: 1 });
    expect([(await reread(own)).state, (await reread(other)).state]).toEqual(["deleted", "failed"]);
    await stepJob((await pay("POST", `/jobs/${job.id}/undo`)).body.id);
    expect((await reread(own)).state).toBe("failed");
  });

  test.each(["delete", "requeue", "handBack"])("%s skips another team's id, even with its attempt", async (action) => {
    for (const selection of [{ ids: [theirs.id] }, { seen: [{ id: theirs.id, attempt: 1, state: "failed" }] }])
      expect(await run(pay, { action, ...selection })).toMatchObject({ total: 1, skipped: 1, origins: [] });
    expect((await reread(theirs)).state).toBe("failed");
  });

  test("an admin's job is seen and controlled only when all that it touches is in scope", async () => {
    const startAt = new Date(Date.now() + 3_600_000).toISOString();
    const start = async (request: object) =>
      (await admin("POST", "/jobs", { action: "requeue", startAt, ...request })).body.id;
    const inside = await start({ ids: [ours.id] });
    const hidden = [
      await start({ ids: [ours.id, theirs.id] }),
      await start({ ids: [ours.id], toQueue: "hr.slips" }),
      await start({ ids: [ours.id], toExchange: "events" }),
      await start({ filter: { queue: "hr.empty" } }),
    ];
    const listed = await idsOf(pay, "/jobs");
    expect([inside, ...hidden].filter((id) => listed.includes(id))).toEqual([inside]);
    for (const id of hidden) {
      expect(await statusOf(pay("GET", `/jobs/${id}`))).toBe(404);
      expect(await statusOf(pay("POST", `/jobs/${id}/cancel`))).toBe(404);
      expect(await idsOf(pay, `/messages?job=${id}`)).toEqual([]);
    }
    for (const [command, state] of [
      ["pause", "paused"],
      ["resume", "running"],
      ["cancel", "cancelled"],
    ])
      expect((await pay("POST", `/jobs/${inside}/${command}`)).body.state).toBe(state);
    const audited = (await pay("GET", "/audit?action=messages.requeue")).body.items.map(({ detail }) => detail.jobId);
    expect([inside, ...hidden].filter((id) => audited.includes(id))).toEqual([inside]);
  });

  test.each([
    { action: "requeue", toQueue: "hr.slips" },
    { action: "requeue", toExchange: "", routingKey: "hr.slips" },
    { action: "requeue", toExchange: "" },
    { action: "handBack" },
    { action: "handBack", toQueue: "hr.slips" },
  ])("%j is refused", async ({ action, ...options }) => {
    expect(await statusOf(pay("POST", "/jobs", { action, ids: [ours.id], ...options }))).toBe(403);
    if (action === "requeue") expect(await statusOf(pay("POST", `/messages/${ours.id}/edit`, options))).toBe(403);
  });

  test("a redirect out of the scope is hidden, and neither followed nor ignored", async () => {
    const { id } = await fail("pay.moved");
    await admin("PUT", "/redirects", { fromQueue: "pay.moved", toQueue: "hr.secret" });
    const replies = [
      await pay("GET", "/redirects"),
      await pay("GET", `/messages/${id}/edit`),
      await pay("POST", "/jobs/preview", { action: "requeue", ids: [id] }),
      await pay("POST", "/jobs", { action: "requeue", ids: [id] }),
      await pay("PUT", "/redirects", { fromQueue: "pay.old", toQueue: "pay.moved" }),
      await pay("PUT", "/redirects", { fromQueue: "pay.moved", toQueue: "pay.new" }),
      await pay("DELETE", "/redirects?fromQueue=pay.moved"),
    ];
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 201, 403, 403, 403, 404]);
    expect(replies.map(({ bytes }) => bytes).join()).not.toContain("hr.secret");
    await run(pay, { action: "requeue", ids: [id], toQueue: "pay.cards" });
    expect(await database.sql("SELECT target FROM send WHERE message_id = $1", [id])).toEqual([
      { target: "pay.cards" },
    ]);
  });

  test("a team redirects its own queues, and no others", async () => {
    expect(await statusOf(pay("PUT", "/redirects", { fromQueue: "pay.a", toQueue: "hr.a" }))).toBe(403);
    expect(await statusOf(pay("PUT", "/redirects", { fromQueue: "hr.a", toQueue: "pay.a" }))).toBe(403);
    expect(await statusOf(pay("PUT", "/redirects", { fromQueue: "pay.a", toQueue: "pay.b" }))).toBeLessThan(300);
    expect(await statusOf(pay("DELETE", "/redirects?fromQueue=pay.a"))).toBe(204);
  });

  test("a team repairs, stops and edits its own messages, and sends them to its own queues", async () => {
    const message = await fail("pay.daily");
    const ids = [message.id];
    const patch = [{ op: "set", field: "header.fixed", value: "yes" }];
    const preview = (await pay("POST", "/jobs/preview", { action: "requeue", ids, patch })).body;
    expect(preview.repair).toMatchObject({ changed: 1 });
    expect(await statusOf(pay("POST", `/jobs/${preview.id}/start`, { toExchange: "", routingKey: "pay.b" }))).toBe(202);
    await stepJob(preview.id);
    expect((await reread(message)).state).toBe("retrying");
    expect(await run(pay, { action: "stopRetrying", ids })).toMatchObject({ succeeded: 1 });
    expect(await statusOf(pay("POST", `/messages/${message.id}/edit`, { body: "{}", toQueue: "pay.c" }))).toBeLessThan(
      300,
    );
    expect(await run(pay, { action: "retryNow", ids })).toMatchObject({ total: 1, skipped: 0 });
  });

  test("a team moves and cancels its own scheduled messages, and sees an admin's job on them", async () => {
    const schedule = async (routingKey: string) =>
      (await admin("POST", "/scheduled", { exchange: "", routingKey, body: "{}", delayMs: 3_600_000 })).body.id;
    const [own] = [await schedule("pay.later"), await schedule("hr.later")];
    const filter = { state: "scheduled" };
    const all = await run(admin, { action: "move", filter, shiftMs: 1000 });
    const one = await run(admin, { action: "move", ids: [own], shiftMs: 1000 });
    expect((await idsOf(pay, "/jobs")).filter((id) => id === all.id || id === one.id)).toEqual([one.id]);
    expect(await run(pay, { action: "move", filter, shiftMs: 1000 })).toMatchObject({ total: 1, succeeded: 1 });

    const file = (await pay("GET", `/export?format=ndjson&ids=${own}`)).body.replace(
      /"origin":"[^"]+"/,
      '"origin":"later"',
    );
    const aimedOutside = file.replace(btoa("pay.later"), btoa("hr.later"));
    expect((await pay("POST", "/import", aimedOutside)).body.detail).toContain('the queue "hr.later"');
    expect((await pay("POST", "/import", file)).body).toMatchObject({ imported: 1 });
    expect(await run(pay, { action: "cancel", filter })).toMatchObject({ total: 1, succeeded: 1 });
    expect(await idsOf(pay, "/messages?state=cancelled")).toHaveLength(2);
  });

  test("a retry that waits for another team's queue cannot be brought forward", async () => {
    const { id } = await fail("pay.waiting");
    await run(admin, { action: "requeue", ids: [id], toQueue: "hr.slips" });
    expect(await statusOf(pay("POST", "/jobs", { action: "retryNow", ids: [id] }))).toBe(403);
  });
});

test("a record that has passed through another team's queue shows only its own arrivals", async () => {
  const { id } = await fail("pay.passed");
  await database.sql(
    `INSERT INTO payload (message_id, cause_id, at, attempt, size, exchange, routing_key, properties, body, error_message)
     SELECT message_id, (SELECT cause_id FROM message WHERE id = $2), at, 2, 6, exchange, routing_key, properties, 'theirs', 'theirs'
     FROM payload WHERE message_id = $1`,
    [id, theirs.id],
  );
  await database.sql("UPDATE payload SET attempt = 3 WHERE message_id = $1 AND attempt = 1", [id]);
  await database.sql("UPDATE message SET attempts = 3 WHERE id = $1", [id]);
  await database.sql(
    `INSERT INTO send (message_id, attempt, due_at, digest, state, route, replay, broker, target, actor)
     VALUES ($1, 2, now(), 0, 'sent', 'queue', true, 'default', 'hr.slips', 'theirs')`,
    [id],
  );
  for (const path of [`/messages/${id}`, `/export?format=ndjson&ids=${id}`]) {
    const { status, bytes } = await pay("GET", path);
    expect(status).toBe(200);
    expect(String(bytes)).not.toMatch(/theirs|hr\./);
  }
  expect(await statusOf(pay("GET", `/messages/${id}/body?attempt=2`))).toBe(404);
  expect(await statusOf(admin("GET", `/messages/${id}/body?attempt=2`))).toBe(200);
});

describe("rules", () => {
  const hold = (match: object) => ({ name: "rule", action: "hold", match });
  const add = async (api: Caller, rule: object) => (await api("POST", "/rules", rule)).body.id;

  test("a rule that could match or send outside the scope is refused, and so are the settings for all", async () => {
    const redirect = { ...hold({ queue: "pay.a" }), action: "redirect", toQueue: "hr.a" };
    for (const rule of [hold({}), hold({ queue: "pay*" }), hold({ cause: theirs.cause }), redirect])
      expect(await statusOf(pay("POST", "/rules", rule))).toBe(403);
    expect(await statusOf(pay("PATCH", "/rules/settings", { enabled: false }))).toBe(403);
  });

  test("a team sees and orders its own rules, and the others keep their places", async () => {
    const first = await add(pay, hold({ queue: "pay.x*" }));
    const wide = await add(admin, hold({ errorType: "Wide" }));
    const last = await add(pay, hold({ cause: ours.cause }));
    expect(await idsOf(pay, "/rules")).toEqual([first, last]);
    for (const [method, body] of [
      ["GET"],
      ["PATCH", { enabled: false }],
      ["PUT", hold({ queue: "pay.a" })],
      ["DELETE"],
    ])
      expect(await statusOf(pay(method, `/rules/${wide}`, body))).toBe(404);
    expect(await statusOf(pay("PUT", `/rules/${first}`, hold({})))).toBe(403);
    await pay("PATCH", `/rules/${last}`, { position: 1 });
    expect(await idsOf(admin, "/rules")).toEqual([last, wide, first]);

    const { cause } = await fail("pay.x", { error: "Wide" });
    const preview = (await pay("POST", "/rules/preview", { match: { errorType: "Wide" }, action: "hold" })).body;
    expect(preview).toMatchObject({ matching: 1, shadowedBy: [], warnings: [expect.stringContaining("cannot see")] });
    expect((await pay("GET", `/causes/${cause}/story`)).body.rule).toBeNull();
  });

  test("a rule of someone who has one broker names that broker", async () => {
    const api = await callRoutes(await limitedToken("one broker", { brokers: ["default"] }));
    const id = await add(api, hold({ errorType: "Never" }));
    expect(await idsOf(api, "/rules")).toContain(id);
    expect((await admin("GET", `/rules/${id}`)).body.match).toEqual({ broker: "default", errorType: "Never" });
  });

  test("a team's rule holds what a redirect would take out of its scope", async () => {
    await add(pay, { name: "retry", match: { queue: "pay.retry*" }, maxRetries: 3, backoff: { initialMs: 60_000 } });
    await admin("PUT", "/redirects", { fromQueue: "pay.retry.moved", toQueue: "hr.slips" });
    expect([(await fail("pay.retry")).state, (await fail("pay.retry.moved")).state]).toEqual(["retrying", "failed"]);
  });
});

describe("files, views and the audit log", () => {
  const exported = async (api: Caller, id: string) => (await api("GET", `/export?format=ndjson&ids=${id}`)).body;
  const imported = async (api: Caller, file: string) => (await api("POST", "/import", file)).body;
  const withOrigin = (file: string, origin: string) => file.replace(/"origin":"[^"]+"/, `"origin":"${origin}"`);

  test("an import takes only records in scope, and tells nothing of other teams' records", async () => {
    const [own, other] = [await exported(pay, ours.id), await exported(admin, theirs.id)];
    expect((await imported(pay, other)).detail).toContain('does not include the queue "hr.slips"');
    expect(await imported(pay, own)).toMatchObject({ imported: 0, duplicates: 1 });

    expect(await imported(admin, withOrigin(other, "taken"))).toMatchObject({ imported: 1 });
    for (const origin of ["taken", "wanted", /"origin":"([^"]+)"/.exec(other)[1]])
      expect(await imported(pay, withOrigin(own, origin))).toMatchObject({ imported: 1 });
    expect(await imported(admin, withOrigin(other, "wanted"))).toMatchObject({ imported: 1 });
  });

  test("what a team has imported is a duplicate for everybody", async () => {
    const file = withOrigin(await exported(pay, ours.id), "once");
    expect(await imported(pay, file)).toMatchObject({ imported: 1 });
    const [{ id }] = await database.sql("SELECT max(id) AS id FROM message");
    for (const api of [pay, admin])
      for (const again of [file, await exported(pay, id)])
        expect(await imported(api, again)).toMatchObject({ duplicates: 1 });
  });

  test("a team sees its own views and those of its queues", async () => {
    const save = (api: Caller, name: string, query: string) => api("POST", "/views", { name, query });
    const hidden = (await save(admin, "HR", "queue=hr.slips")).body.id;
    await save(admin, "Cards", "queue=pay.cards");
    const own = (await save(pay, "Ours", "reason=error")).body.id;
    expect((await pay("GET", "/views")).body.items.map(({ name }) => name)).toEqual(["Cards", "Ours"]);
    expect(await statusOf(save(pay, "HR", ""))).toBe(409);
    expect([await statusOf(pay("DELETE", `/views/${hidden}`)), await statusOf(pay("DELETE", `/views/${own}`))]).toEqual(
      [404, 204],
    );
  });

  test("the audit log and its export tell a team only of its own queues", async () => {
    for (const { id } of [ours, theirs]) await admin("GET", `/messages/${id}/body`);
    const downloads = (await pay("GET", "/audit?action=messages.download")).body.items;
    const subjects = downloads.map(({ subject }) => subject);
    expect([ours, theirs].map(({ id }) => subjects.includes(`message ${id}`))).toEqual([true, false]);
    const log = (await pay("GET", "/audit/export?format=ndjson")).body;
    expect(log).toContain("token:pay");
    expect(log).not.toMatch(/hr\.|token\.create/);
  });
});
