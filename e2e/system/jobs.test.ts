import { afterAll, beforeAll, expect, test } from "vitest";
import { IS_LONG_RUN } from "../support/long-run";
import { type Nixie, startNixie } from "../support/nixie";
import { declareWorkQueue, failMessages, publish, queueDepth, take } from "../support/queues";
import { consume, jobIn, listed, postJob, runJob, stored } from "../support/records";
import { AN_HOUR, addRule, numbered } from "../support/rules";
import { until } from "../support/until";

let nixie: Nixie;
beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"] });
});
afterAll(() => nixie?.close());

const read = async (id: string) => (await nixie.api("GET", `/jobs/${id}`)).body;
const start = (queue: string, options = {}) => postJob(nixie, { action: "requeue", filter: { queue }, ...options });
const depth = (queue: string) => queueDepth(nixie.channel, queue);
const waitsFor = (id: string, note: RegExp) => until(async () => note.test((await read(id)).note));

async function arrive(queue: string, count: number, first = 0) {
  const headers = { "x-origin-queue": queue };
  await publish(
    nixie.channel,
    "dead",
    Array.from({ length: count }, (_, n) => ({ body: { n: first + n }, headers })),
  );
  return stored(nixie, { queue }, first + count);
}

async function incident(queue: string, count: number, queueArguments = {}) {
  await declareWorkQueue(nixie.channel, queue, "dead", queueArguments);
  return arrive(queue, count);
}

test("delete-all under a filter leaves other queues alone, and restoring brings them back", async () => {
  await incident("doomed", 30);
  await incident("spared", 5);
  const { id, succeeded } = await runJob(nixie, { action: "delete", filter: { queue: "doomed" } });
  expect(succeeded).toBe(30);
  expect((await nixie.api("GET", "/messages")).body).toMatchObject({ total: 5, counts: { failed: 5, deleted: 30 } });
  expect(await listed(nixie, { state: "any", job: id, outcome: "succeeded" })).toHaveLength(30);

  expect(await runJob(nixie, { action: "restore", filter: { queue: "doomed" } })).toMatchObject({ succeeded: 30 });
  const [item] = await stored(nixie, { queue: "doomed" }, 30);
  const { history } = (await nixie.api("GET", `/messages/${item.id}`)).body;
  expect(history.map(({ kind }) => kind)).toEqual(["failed", "deleted", "restored"]);
  expect(history[1].actor).toBeTruthy();
});

test("a preview's set takes neither later arrivals nor a row that has failed again since", async () => {
  const [again] = await incident("frozen", 3);
  const preview = (await nixie.api("POST", "/jobs/preview", { action: "requeue", filter: { queue: "frozen" } })).body;
  expect(preview).toMatchObject({
    total: 3,
    destinations: [{ target: "frozen", count: 3, exists: true, consumers: 0 }],
  });

  await runJob(nixie, { action: "requeue", ids: [again.id] });
  await take(nixie.channel, "frozen", 1, "reject");
  await stored(nixie, { queue: "frozen" }, 3);
  await arrive("frozen", 2, 3);
  await nixie.api("POST", `/jobs/${preview.id}/start`, {});

  expect(await jobIn(nixie, preview.id)).toMatchObject({ total: 3, succeeded: 2, skipped: 1 });
  expect(await listed(nixie, { state: "any", job: preview.id, outcome: "skipped" })).toMatchObject([{ id: again.id }]);
  expect(await depth("frozen")).toBe(2);
  expect((await nixie.api("POST", `/jobs/${preview.id}/start`, {})).status).toBe(409);
});

test("100 of 1,000 at 20 a second sends exactly the oldest 100, spread out", async () => {
  await incident("paced", 1000);
  const consumer = await consume(nixie.channel, "paced");
  const before = Date.now();
  expect(await jobIn(nixie, await start("paced", { limit: 100, ratePerSecond: 20 }))).toMatchObject({
    total: 100,
    succeeded: 100,
  });
  await until(() => consumer.received.length >= 100);
  await consumer.stop();

  expect(consumer.received.map(({ content }) => JSON.parse(String(content)).n)).toEqual([...Array(100).keys()]);
  // A slow machine can only make each one later, so this holds on any.
  for (const [index, { at }] of consumer.received.entries())
    expect(at - before).toBeGreaterThanOrEqual(index * 50 - 50);
  await stored(nixie, { queue: "paced" }, 900);
});

test("overlapping jobs send each message once", async () => {
  await incident("overlap", 2500);
  const previews = await Promise.all(
    [1, 2].map(() => nixie.api("POST", "/jobs/preview", { action: "requeue", filter: { queue: "overlap" } })),
  );
  await Promise.all(previews.map(({ body }) => nixie.api("POST", `/jobs/${body.id}/start`, {})));
  const [a, b] = await Promise.all(previews.map(({ body }) => jobIn(nixie, body.id)));
  expect([a.succeeded + b.succeeded, a.skipped + b.skipped, await depth("overlap")]).toEqual([2500, 2500, 2500]);
});

test("a job waits at its depth ceiling, and at a drop-head queue's length limit", async () => {
  for (const [queue, queueArguments, options] of [
    ["ceiling", {}, { maxDepth: 10 }],
    ["short", { "x-max-length": 10 }, {}],
  ] as const) {
    await incident(queue, 25, queueArguments);
    const id = await start(queue, options);
    await waitsFor(id, /Waiting for room/);
    expect([(await read(id)).succeeded, await depth(queue)]).toEqual([10, 10]);
    const taken = await take(nixie.channel, queue, 25);
    expect(new Set(taken.map(({ content }) => String(content))).size).toBe(25);
    expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 25, failedAgain: 0 });
  }
});

test("retry now waits for room in a full queue", async () => {
  await declareWorkQueue(nixie.channel, "hasty", "dead", { "x-max-length": 2 });
  await addRule(nixie, { name: "hasty", match: { queue: "hasty" }, maxRetries: 1, backoff: AN_HOUR });
  await publish(nixie.channel, "dead", Array(5).fill({ body: "x", headers: { "x-origin-queue": "hasty" } }));
  const filter = { queue: "hasty", state: "retrying" };
  await stored(nixie, filter, 5);

  const id = await postJob(nixie, { action: "retryNow", filter });
  await waitsFor(id, /Waiting for room in "hasty"/);
  expect([(await read(id)).succeeded, await depth("hasty")]).toEqual([2, 2]);
  await take(nixie.channel, "hasty", 5);
  expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 5, failedAgain: 0 });
});

test("an edit is refused while its queue has no room for it", async () => {
  const [{ id }] = await incident("brimming", 1, { "x-max-length": 1, "x-max-length-bytes": 100 });
  const edit = (text: string) => nixie.api("POST", `/messages/${id}/edit`, { body: text });
  const noRoom = { status: 409, detail: expect.stringContaining("no room") };
  expect((await edit(`"${"x".repeat(100)}"`)).body).toMatchObject(noRoom);
  await publish(nixie.channel, "brimming", [{ body: "first" }]);
  expect((await edit('"edited"')).body).toMatchObject(noRoom);

  expect(String((await take(nixie.channel, "brimming"))[0].content)).toBe("first");
  expect((await edit('"edited"')).status).toBe(202);
  expect(String((await take(nixie.channel, "brimming"))[0].content)).toBe('"edited"');
});

test("a trial goes on only if its messages stay away", async () => {
  await incident("trial", 20);
  let broken = true;
  const consumer = await consume(nixie.channel, "trial", () => broken);
  const first = await start("trial", { trial: { size: 3, watchMs: 60_000 } });
  expect((await jobIn(nixie, first, "paused")).note).toMatch(/after the trial.*failed again/);
  await until(async () => (await read(first)).failedAgain === 3);
  expect(await listed(nixie, { state: "any", job: first, outcome: "failedAgain" })).toHaveLength(3);
  expect((await nixie.api("POST", `/jobs/${first}/cancel`)).body).toMatchObject({
    state: "cancelled",
    succeeded: 3,
    remaining: 17,
  });

  broken = false;
  expect(await jobIn(nixie, await start("trial", { trial: { size: 3, watchMs: 200 } }))).toMatchObject({
    succeeded: 20,
    failedAgain: 0,
  });
  await consumer.stop();

  await incident("nobody", 5);
  expect((await jobIn(nixie, await start("nobody", { trial: { size: 1, watchMs: 100 } }), "paused")).note).toContain(
    "no consumer",
  );
});

test("a trial pauses when its messages may still wait behind a backlog", async () => {
  await incident("behind", 5);
  const channel = await nixie.connection.createChannel();
  await channel.prefetch(1);
  await channel.consume("behind", () => {});
  const id = await start("behind", { trial: { size: 3, watchMs: 100 } });
  await until(async () => (await read(id)).succeeded === 3);
  await nixie.sql("UPDATE job_tally SET last_sent_at = now() - interval '1 minute' WHERE job_id = $1", [id]);
  expect(await jobIn(nixie, id, "paused")).toMatchObject({ note: expect.stringContaining("backlog"), remaining: 2 });
  await channel.close();
});

test("a trial pauses when capture was paused or removed, since a failure would not show", async () => {
  await declareWorkQueue(nixie.channel, "unwatched", "other-dead");
  const source = `/sources/${(await nixie.api("POST", "/sources", { queue: "other-dead" })).body.id}`;
  await failMessages(nixie.channel, "unwatched", numbered(4));
  await stored(nixie, { queue: "unwatched" }, 4);
  const consumer = await consume(nixie.channel, "unwatched");
  for (const stop of [() => nixie.api("PATCH", source, { paused: true }), () => nixie.api("DELETE", source)]) {
    expect((await stop()).status).toBe(204);
    const id = await start("unwatched", { trial: { size: 1, watchMs: 100 } });
    expect((await jobIn(nixie, id, "paused")).note).toContain('"other-dead" is not being captured');
  }
  await consumer.stop();
});

test("a job pauses itself when too many fail again, and resumes", async () => {
  await incident("relapse", 600);
  let broken = true;
  const consumer = await consume(nixie.channel, "relapse", () => broken);
  const id = await start("relapse", { ratePerSecond: 150 });
  const paused = await jobIn(nixie, id, "paused");
  expect(paused.note).toMatch(/failed again/);
  expect(paused.remaining).toBeGreaterThan(0);

  await until(async () => {
    const { succeeded, failedAgain } = await read(id);
    return succeeded === failedAgain && succeeded === consumer.received.length;
  });
  broken = false;
  await nixie.api("POST", `/jobs/${id}/resume`);
  expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 600 });
  await consumer.stop();
});

test("a large job delays neither a single requeue nor a message that comes due", async () => {
  await incident("large", 4500);
  const [single] = await incident("urgent", 1);
  // With its sends unable to settle, the job keeps a queue of them ahead of everything else.
  await nixie.sql("ALTER TABLE send ADD CONSTRAINT stuck CHECK (NOT (bulk AND state = 'sent')) NOT VALID");
  const id = await start("large");
  await until(async () => (await depth("large")) > 0);

  await nixie.api("POST", "/scheduled", { exchange: "", routingKey: "urgent", body: "due", delayMs: 1 });
  expect(await runJob(nixie, { action: "requeue", ids: [single.id] })).toMatchObject({ succeeded: 1 });
  await take(nixie.channel, "urgent", 2);
  expect(await depth("large")).toBeLessThan(4500);

  await nixie.sql("ALTER TABLE send DROP CONSTRAINT stuck");
  expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 4500 });
  expect(await depth("large")).toBe(4500);
});

test.runIf(IS_LONG_RUN)("a job waits for its start time, and outlives a restart", async () => {
  await incident("later", 150);
  const startAt = new Date(Date.now() + 1500).toISOString();
  const id = await start("later", { startAt, ratePerSecond: 30 });
  await until(async () => (await read(id)).succeeded > 0);
  expect(Date.parse((await read(id)).startedAt)).toBeGreaterThanOrEqual(Date.parse(startAt));

  await nixie.restart();
  expect(await jobIn(nixie, id)).toMatchObject({ succeeded: 150 });
  expect(await depth("later")).toBe(150);
});

test("a redirect sends once elsewhere, or stands for a renamed queue", async () => {
  await arrive("old-name", 3);
  await nixie.channel.assertQueue("new-name");
  await nixie.channel.assertExchange("elsewhere", "direct");
  await nixie.channel.bindQueue("new-name", "elsewhere", "new.key");
  await jobIn(nixie, await start("old-name", { limit: 1, toExchange: "elsewhere", routingKey: "new.key" }));
  expect((await take(nixie.channel, "new-name"))[0].fields).toMatchObject({
    exchange: "elsewhere",
    routingKey: "new.key",
  });
  await jobIn(nixie, await start("old-name", { limit: 1, toQueue: "new-name", saveRedirect: true }));
  expect(await jobIn(nixie, await start("old-name"))).toMatchObject({
    succeeded: 1,
    origins: [{ target: "new-name" }],
  });
  expect(await depth("new-name")).toBe(2);
});

test("a redirect to a queue that is itself redirected is refused", async () => {
  const { status, body } = await nixie.api("PUT", "/redirects", { fromQueue: "older-name", toQueue: "old-name" });
  expect([status, body.detail]).toEqual([409, expect.stringContaining('"new-name"')]);
  expect((await nixie.api("GET", "/redirects")).body.items).toMatchObject([{ fromQueue: "old-name" }]);
});

const preview = async (request: object) => (await nixie.api("POST", "/jobs/preview", request)).body.id;
async function confirm(id: string) {
  await nixie.api("POST", `/jobs/${id}/start`, {});
  return jobIn(nixie, id);
}
const schedule = async (routingKey: string) =>
  (await nixie.api("POST", "/scheduled", { exchange: "", routingKey, body: "x", delayMs: 3_600_000 })).body;

test("a record whose state changed after the preview is skipped", async () => {
  const [requeued] = await incident("moved-on", 2);
  const deleting = await preview({ action: "delete", filter: { queue: "moved-on" } });
  await runJob(nixie, { action: "requeue", ids: [requeued.id] });
  expect(await confirm(deleting)).toMatchObject({ succeeded: 1, skipped: 1 });

  const { id } = await schedule("moved-on");
  const sending = await preview({ action: "sendNow", ids: [id] });
  await nixie.api("DELETE", `/scheduled/${id}`);
  expect(await confirm(sending)).toMatchObject({ succeeded: 0, skipped: 1 });
  expect(await depth("moved-on")).toBe(1);
});

test("undoing a delete leaves alone what a later job deleted", async () => {
  const [again] = await incident("undone", 2);
  const first = await runJob(nixie, { action: "delete", filter: { queue: "undone" } });
  await runJob(nixie, { action: "restore", ids: [again.id] });
  await runJob(nixie, { action: "delete", ids: [again.id] });
  await jobIn(nixie, (await nixie.api("POST", `/jobs/${first.id}/undo`)).body.id);
  expect(await listed(nixie, { queue: "undone", state: "deleted" })).toMatchObject([{ id: again.id }]);
});

test("a message too large for its queue fails alone, and evicts nothing", async () => {
  await incident("narrow", 3, { "x-max-length-bytes": 1000 });
  await publish(nixie.channel, "dead", [{ body: "x".repeat(2000), headers: { "x-origin-queue": "narrow" } }]);
  await stored(nixie, { queue: "narrow" }, 4);
  expect(await jobIn(nixie, await start("narrow"))).toMatchObject({ succeeded: 3, failed: 1 });
  expect(await listed(nixie, { queue: "narrow" })).toMatchObject([
    { sendError: expect.stringContaining("1,000 bytes") },
  ]);
  expect(await depth("narrow")).toBe(3);
});

test("a job that runs ahead of a failing consumer pauses too", async () => {
  await incident("ahead", 300);
  const id = await start("ahead", { maxDepth: 200 });
  await waitsFor(id, /Waiting for room/);
  await take(nixie.channel, "ahead", 25, "reject");
  expect((await jobIn(nixie, id, "paused")).note).toMatch(/that consumers have taken failed again/);
});

test("cancelling a send-now job gives what has not left its old time back", async () => {
  const { id, dueAt } = await schedule("moved-on");
  await nixie.restart({ AMQP_URL: nixie.amqpUrl.replace(/:[^:]*@/, ":wrong@") });
  const job = await postJob(nixie, { action: "sendNow", ids: [id] });
  await until(async () => (await nixie.api("GET", `/scheduled/${id}`)).body.dueAt !== dueAt);
  await nixie.api("POST", `/jobs/${job}/cancel`);
  expect((await nixie.api("GET", `/scheduled/${id}`)).body).toMatchObject({ state: "scheduled", dueAt });
});
