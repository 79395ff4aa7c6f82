import pg from "pg";
import { afterAll, beforeAll, expect, test } from "vitest";
import { addToAlerts, noticed, startReceiver } from "../support/alerts";
import { IS_LONG_RUN } from "../support/long-run";
import { type Nixie, startNixie } from "../support/nixie";
import { declareWorkQueue, failMessages, publish, queueDepth, take } from "../support/queues";
import { runJob, stored } from "../support/records";
import { until } from "../support/until";

let nixie: Nixie;

beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"] });
  await nixie.channel.assertQueue("dead");
});
afterAll(() => nixie?.close());

const report = async () => (await nixie.api("GET", "/retention")).body;
const change = async (settings: object) => expect((await nixie.api("PATCH", "/retention", settings)).status).toBe(200);
const age = (ids: string[], days: number) =>
  nixie.sql("UPDATE message SET changed_at = now() - $2 * interval '1 day' WHERE id = ANY ($1)", [ids, days]);
const left = async (ids: string[]) =>
  (await nixie.sql("SELECT id FROM message WHERE id = ANY ($1) ORDER BY id", [ids])).map(({ id }) => id);

async function purge(scope?: string): Promise<number> {
  const { id } = (await nixie.api("POST", "/retention/purge", { scope })).body;
  return (await until(async () => (await report()).purges.find((run) => run.id === id && run.finishedAt))).purged;
}

async function failed(queue: string, count: number): Promise<string[]> {
  await declareWorkQueue(nixie.channel, queue);
  await failMessages(
    nixie.channel,
    queue,
    Array.from({ length: count }, (_, n) => ({ body: { n } })),
  );
  return (await stored(nixie, { queue }, count)).map(({ id }) => id).sort((a, b) => Number(a) - Number(b));
}

/** Two records in `state`, reached the way an operator would. */
async function pairIn(state: string): Promise<string[]> {
  if (["failed", "requeued", "deleted"].includes(state)) {
    const ids = await failed(state, 2);
    if (state !== "failed") await runJob(nixie, { action: state === "deleted" ? "delete" : "requeue", ids });
    return ids;
  }
  await nixie.channel.assertQueue("later");
  const ids = [];
  for (const key of [`${state}-1`, `${state}-2`]) {
    const delayMs = ["sent", "undelivered"].includes(state) ? 0 : 3_600_000;
    const routingKey = state === "undelivered" ? "nowhere" : "later";
    const { id } = (await nixie.api("POST", "/scheduled", { exchange: "", routingKey, body: "x", delayMs, key })).body;
    if (state === "cancelled") await nixie.api("DELETE", `/scheduled/${id}`);
    await until(async () => (await nixie.sql("SELECT FROM message WHERE id = $1 AND state = $2", [id, state]))[0]);
    ids.push(id);
  }
  return ids;
}

test("by default, finished records go at 31 days and stay at 29; the others stay until an age is set", async () => {
  expect((await report()).settings).toEqual({
    keepDays: 30,
    keepFailedDays: null,
    keepAuditDays: null,
    ceilingBytes: null,
    purgeAt: "02:00",
    timeZone: "UTC",
  });
  const pairs = {};
  for (const state of ["requeued", "deleted", "sent", "cancelled", "failed", "undelivered", "scheduled"]) {
    pairs[state] = await pairIn(state);
    await age([pairs[state][0]], 29);
    await age([pairs[state][1]], 31);
  }
  const { requeued, deleted, sent, cancelled, failed, undelivered, scheduled } = pairs;
  const indexed = async () => (await nixie.sql("SELECT sum(records)::int AS n FROM search_block"))[0].n;
  await until(async () => (await indexed()) === 14);

  expect(await purge()).toBe(4);
  for (const pair of [requeued, deleted, sent, cancelled]) expect(await left(pair)).toEqual([pair[0]]);
  for (const pair of [failed, undelivered, scheduled]) expect(await left(pair)).toEqual(pair);
  expect((await nixie.api("GET", `/messages/${requeued[1]}`)).status).toBe(404);

  await change({ keepFailedDays: 30 });
  expect(await purge()).toBe(2);
  for (const pair of [failed, undelivered]) expect(await left(pair)).toEqual([pair[0]]);
  expect(await left(scheduled)).toEqual(scheduled);
  await change({ keepFailedDays: null });

  for (const table of ["payload", "send", "event", "schedule_key"]) {
    const rows = await nixie.sql(`SELECT DISTINCT message_id IN (SELECT id FROM message) AS owned FROM ${table}`);
    expect(rows, table).toEqual([{ owned: true }]);
  }
  await until(async () => (await indexed()) === 8);
  expect((await nixie.api("GET", "/audit?q=purge")).bytes.toString()).toContain("purge.finish");
});

test("a record that somebody is changing, or whose send is due, is passed over", async () => {
  const ids = await failed("busy", 4);
  const [restored, returning, due] = ids;
  await runJob(nixie, { action: "requeue", ids });
  await runJob(nixie, { action: "delete", ids });
  await nixie.sql("UPDATE send SET state = 'due', held = true, settled_at = NULL WHERE message_id = $1", [due]);
  await age(ids, 31);

  const other = new pg.Client(nixie.databaseUrl);
  await other.connect();
  await other.query("BEGIN");
  await other.query("UPDATE message SET state = 'failed', changed_at = now() WHERE id = $1", [restored]);
  await other.query("SELECT FROM send WHERE message_id = $1 FOR NO KEY UPDATE", [returning]);
  expect(await purge()).toBe(1);
  await other.query("COMMIT");
  await other.end();
  expect(await left(ids)).toEqual([restored, returning, due]);

  expect(await purge()).toBe(1);
  await take(nixie.channel, "busy", 4, "reject");
  await stored(nixie, { queue: "busy" }, 4);
});

test.for([
  ["sent", "later"],
  ["failed", "nowhere"],
])("an announcement's %s record stays until what it announces has ended", async ([state, routingKey]) => {
  await nixie.channel.assertQueue("later");
  await change({ keepFailedDays: 30 });
  const { id } = (await nixie.api("POST", "/scheduled", { exchange: "", routingKey, body: "x", delayMs: 0 })).body;
  await until(async () => (await nixie.api("GET", `/scheduled/${id}`)).body.state === state);
  await nixie.sql(
    `WITH made AS (INSERT INTO announcement VALUES (gen_random_uuid(), 'admin', now(), '{}', now(), false) RETURNING id)
     INSERT INTO announcement_message SELECT $1, id, now(), now() + interval '1 hour', 'start', '{}' FROM made`,
    [id],
  );
  await age([id], 31);
  expect(await purge()).toBe(0);
  await nixie.sql("UPDATE announcement_message SET ends_at = now()");
  expect(await purge()).toBe(1);
  await change({ keepFailedDays: null });
});

test("old jobs and chart points go, and recent ones stay", async () => {
  const [recent, old] = await Promise.all(
    (await failed("history", 2)).map((id) => runJob(nixie, { action: "delete", ids: [id] })),
  );
  const backdate = "UPDATE job SET finished_at = now() - $2::interval WHERE id = $1";
  await nixie.sql(backdate, [recent.id, "29 days"]);
  await nixie.sql(backdate, [old.id, "31 days"]);
  await nixie.sql(
    "INSERT INTO activity SELECT 1, now() - n * interval '1 day', n, 0, true FROM unnest('{29,32}'::int[]) n",
  );
  await purge();
  expect((await nixie.api("GET", `/jobs/${recent.id}`)).status).toBe(200);
  expect((await nixie.api("GET", `/jobs/${old.id}`)).status).toBe(404);
  expect(await nixie.sql("SELECT failures FROM activity WHERE cause_id = 1")).toEqual([{ failures: 29 }]);
});

test.runIf(IS_LONG_RUN)("saving purges nothing, and a daily purge that was missed is made up once", async () => {
  const ids = await failed("daily", 1);
  await runJob(nixie, { action: "delete", ids });
  await age(ids, 31);
  await change({ purgeAt: "04:30", timeZone: "Asia/Kolkata" });
  expect((await report()).nextPurgeAt).toMatch(/T23:00:00.000Z$/);
  await nixie.sql("DELETE FROM purge");
  await nixie.restart();
  await until(async () => (await nixie.api("GET", "/health")).status === 200);
  expect(await left(ids)).toEqual(ids);

  await nixie.stop();
  await nixie.sql("UPDATE setting SET value = to_jsonb(value::bigint - 86400000) WHERE key = 'retentionChangedAt'");
  const [second] = await Promise.all([nixie.addWorker(), nixie.restart()]);
  await until(async () => (await report()).purges[0]?.finishedAt);
  await second.stop();
  expect((await report()).purges).toMatchObject([{ actor: "retention", purged: 1 }]);
});

test("at the ceiling a flood stays in the broker and alerts, and capture goes on after a purge", async () => {
  const receiver = await startReceiver();
  await addToAlerts(nixie, "channels", { name: "hook", target: { type: "webhook", url: receiver.url } });
  const filter = { without: "queue" };
  const status = async () => (await nixie.api("GET", "/sources")).body.items[0];
  const flood = (count: number) => publish(nixie.channel, "dead", Array(count).fill({ body: "x".repeat(2000) }));
  await change({ ceilingBytes: 2 * 1024 * 1024 });
  let published = 0;
  for (; (await status()).status !== "held"; published += 200) await flood(200);
  await flood(100);

  expect((await status()).statusDetail).toContain("storage ceiling");
  expect((await noticed(nixie, receiver, "storageCeiling")).url).toBe(`${nixie.url}/settings/retention`);
  await nixie.restart();
  const waiting = await queueDepth(nixie.channel, "dead");
  expect(waiting).toBeGreaterThanOrEqual(100);
  await stored(nixie, filter, published + 100 - waiting);
  await nixie.channel.purgeQueue("dead");
  await flood(10);

  await runJob(nixie, { action: "delete", filter });
  expect(await status()).toMatchObject({ status: "held" });
  expect(await purge("deleted")).toBeGreaterThanOrEqual(published + 100 - waiting);
  await stored(nixie, filter, 10);
  await noticed(nixie, receiver, "storageCeiling", "resolved");
  expect(receiver.notices("storageCeiling")).toHaveLength(1);
  receiver.close();

  const [{ bytes }] = await nixie.sql("SELECT sum(400 + length(body) + length(properties))::int AS bytes FROM payload");
  expect((await report()).storedBytes).toBe(bytes);
});

test("at the ceiling nothing new is scheduled, but a repeated key, cancelling and announcing still work", async () => {
  const message = { exchange: "", routingKey: "later", body: "x".repeat(1024 * 1024), delayMs: 3_600_000 };
  const schedule = (key: string) => nixie.api("POST", "/scheduled", { ...message, key });
  await change({ ceilingBytes: 1024 * 1024 });
  const { id } = (await schedule("fills")).body;

  const refusal = { status: 507, detail: expect.stringContaining("storage ceiling") };
  expect((await schedule("next")).body).toMatchObject(refusal);
  expect((await nixie.api("POST", "/scheduled/batch", { items: [message] })).body).toMatchObject(refusal);
  expect((await schedule("fills")).body).toMatchObject({ id, created: false });
  expect((await nixie.api("POST", "/announcements", { title: "Full", delayMs: 3_600_000 })).status).toBe(201);

  await nixie.api("DELETE", `/scheduled/${id}`);
  await purge("finished");
  expect((await schedule("next")).status).toBe(201);
  await change({ ceilingBytes: null });
});

test.each([
  ["keepDays", 0],
  ["keepDays", 1.5],
  ["keepFailedDays", -1],
  ["purgeAt", "24:00"],
  ["timeZone", "Mars/Olympus"],
  ["ceilingBytes", 5],
])("%s of %s is refused", async (field, value) => {
  expect((await nixie.api("PATCH", "/retention", { [field]: value })).body).toMatchObject({ status: 422, field });
});
