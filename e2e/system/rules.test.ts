import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { caller } from "@/e2e/support/http";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { runPython, startPython } from "@/e2e/support/python";
import { declareWorkQueue, failMessages, publish, queueDepth, take } from "@/e2e/support/queues";
import { consume, listed, runJob, stored } from "@/e2e/support/records";
import { AN_HOUR, activityOf, addRule, failing, numbered, ruledQueue } from "@/e2e/support/rules";
import { until } from "@/e2e/support/until";
import { closeDatabase } from "@/lib/db/client";
import { query, sql, transaction } from "@/lib/db/sql";
import { rescheduleSends, undoSends } from "@/lib/lifecycle/sends";

const AT_ONCE = { initialMs: 0 };
const MARKER = "MESSAGE_QUEUE_SKIP_RETRY";

let nixie: Nixie;
beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"] });
});
afterAll(() => nixie?.close());

const historyOf = async (id: string) => (await nixie.api("GET", `/messages/${id}`)).body.history;
const lastStep = async (id: string) => (await historyOf(id)).at(-1);
const fail = (queue: string, messages) => failMessages(nixie.channel, queue, messages);

describe("retrying", () => {
  test("a consumer that always rejects runs four times under a limit of 3, with growing gaps", async () => {
    const backoff = { initialMs: 300, factor: 2, maxMs: 1000 };
    const rule = await ruledQueue(nixie, "hopeless", { maxRetries: 3, backoff });
    const { received } = await consume(nixie.channel, "hopeless", () => true);
    const death = { queue: "hopeless", reason: "rejected", count: 40, exchange: "", "routing-keys": ["hopeless"] };
    await publish(nixie.channel, "hopeless", [{ body: "order", headers: { "x-death": [death] } }]);

    const [{ id }] = await stored(nixie, { queue: "hopeless" });
    expect(await listed(nixie, { queue: "hopeless", state: "any" })).toMatchObject([{ state: "failed", attempts: 4 }]);
    expect(received).toHaveLength(4);
    const planned = await nixie.sql<{ due: Date; made: Date }>(
      "SELECT due_at AS due, created_at AS made FROM send WHERE message_id = $1 ORDER BY id",
      [id],
    );
    for (const [index, delay] of [300, 600, 1000].entries()) {
      expect(received[index + 1].at - received[index].at).toBeGreaterThanOrEqual(delay);
      expect(+planned[index].due - +planned[index].made).toBeGreaterThanOrEqual(delay);
    }
    expect(await lastStep(id)).toMatchObject({ kind: "exhausted", actor: 'rule "hopeless"' });
    expect(await activityOf(nixie, rule)).toMatchObject({ sent: 3, stayedAway: 0, exhausted: 1, waiting: 0 });

    await runJob(nixie, { action: "requeue", ids: [id] });
    await until(async () => (await listed(nixie, { queue: "hopeless" }))[0]?.attempts === 5);
    expect(await lastStep(id)).toMatchObject({ kind: "held", detail: expect.stringContaining("no retries left") });
    expect(await activityOf(nixie, rule)).toMatchObject({ sent: 3, exhausted: 1 });
  });

  test.for([
    { ownRetries: 0, eachDelivery: ["retries=0"] },
    { ownRetries: 1, eachDelivery: ["retries=0", "retries=1"] },
  ])(
    "a Celery task that calls retry() with max_retries=$ownRetries is delivered four times and leaves one record",
    async ({ ownRetries, eachDelivery }, { onTestFinished }) => {
      const folder = mkdtempSync(path.join(tmpdir(), "nixie-celery-"));
      const runs = path.join(folder, "runs");
      const options = {
        cwd: path.join(import.meta.dirname, "fixtures"),
        env: { AMQP_URL: nixie.amqpUrl, RUNS: runs, C_FORCE_ROOT: "1" },
      };
      await declareWorkQueue(nixie.channel, "tasks");
      const backoff = { initialMs: 100, factor: 2, maxMs: 1000 };
      const rule = await addRule(nixie, { name: "tasks", match: { queue: "tasks" }, maxRetries: 3, backoff });
      const flags = "worker -P solo -l info --without-mingle --without-gossip --without-heartbeat";
      const script = `from celery_app import *; charge.max_retries = ${ownRetries}; app.worker_main("${flags}".split())`;
      const worker = startPython(["-c", script], options);
      onTestFinished(async () => {
        await worker.stop();
        await nixie.api("DELETE", `/rules/${rule}`);
        rmSync(folder, { recursive: true });
      });
      await worker.printed(/ready\./);
      const task = (await runPython(["-c", "from celery_app import *; print(charge.delay(7).id)"], options)).trim();

      const ofTask = async () =>
        (await listed(nixie, { queue: "tasks", state: "any" })).filter((m) => m.messageId === task);
      await until(async () => (await ofTask()).some(({ state }) => state === "failed"));
      expect(await ofTask()).toMatchObject([{ framework: "celery", attempts: 4 }]);
      expect(readFileSync(runs, "utf8").match(/retries=\d+/g)).toEqual(Array(4).fill(eachDelivery).flat());
    },
  );

  test("a consumer that recovers leaves nothing failed, with two workers at it", async ({ onTestFinished }) => {
    onTestFinished((await nixie.addWorker()).stop);
    const rule = await ruledQueue(nixie, "flaky", { maxRetries: 3, backoff: { delaysMs: [50, 100] }, breaker: null });
    const { received } = await consume(
      nixie.channel,
      "flaky",
      (m) => Number(m.properties.headers?.["x-nixie-attempt"]) !== 2,
    );
    await publish(nixie.channel, "flaky", numbered(300));

    await until(() => received.length >= 900);
    const items = await stored(nixie, { queue: "flaky", state: "requeued" }, 300);
    expect(new Set(items.map(({ attempts }) => attempts))).toEqual(new Set([2]));
    await stored(nixie, { queue: "flaky", state: "any" }, 300);
    expect(await activityOf(nixie, rule)).toMatchObject({ matched: 600, sent: 600, stayedAway: 300, exhausted: 0 });
    expect(received).toHaveLength(900);
    expect(await nixie.sql("SELECT DISTINCT bulk FROM send WHERE rule_id = $1", [rule])).toEqual([{ bulk: true }]);
  });

  test("a waiting retry shows its time, outlives a crash, and can be sent now or stopped", async () => {
    await ruledQueue(nixie, "patient", { maxRetries: 1, backoff: AN_HOUR });
    await fail("patient", numbered(2));
    const [now, never] = await stored(nixie, { queue: "patient", state: "retrying" }, 2);
    expect((Date.parse(now.nextSendAt) - Date.now()) / 60_000).toBeCloseTo(60, -1);
    await nixie.kill();
    await nixie.restart();

    await runJob(nixie, { action: "stopRetrying", ids: [never.id] });
    await runJob(nixie, { action: "retryNow", ids: [now.id] });
    await take(nixie.channel, "patient", 1, "reject");
    await stored(nixie, { queue: "patient" }, 2);
    expect([(await lastStep(now.id)).kind, (await lastStep(never.id)).kind]).toEqual(["exhausted", "stopped"]);
  });

  test("a consumer that rewrites the body as it fails is not retried for ever", async () => {
    await ruledQueue(nixie, "rewriter", { maxRetries: 3, backoff: AT_ONCE });
    await nixie.channel.consume("rewriter", (message) => {
      const headers = { ...message.properties.headers, "x-origin-queue": "rewriter" };
      nixie.channel.sendToQueue("dead", Buffer.from(`${message.content}+`), { headers });
      nixie.channel.ack(message);
    });
    await publish(nixie.channel, "rewriter", numbered(1));
    const [{ id }] = await stored(nixie, { queue: "rewriter" });
    expect((await lastStep(id)).detail).toContain("cannot be counted");
    await stored(nixie, { queue: "rewriter", state: "any" }, 2);
  });
});

describe("outcomes", () => {
  test("the first rule that is on and matches decides, and a deletion can be restored", async () => {
    const queue = "sorted";
    await declareWorkQueue(nixie.channel, queue);
    await addRule(nixie, { name: "off", enabled: false, match: { queue }, action: "delete" });
    await addRule(nixie, { name: "wide", match: { queue: "sort*" }, maxRetries: 1, backoff: AN_HOUR });
    const hold = await addRule(nixie, { name: "cards", match: { queue, error: "declined" }, action: "hold" });
    const header = { name: "tenant", value: "test-*" };
    const drop = await addRule(nixie, { name: "tests", match: { queue, header }, action: "delete" });
    for (const id of [drop, hold]) await nixie.api("PATCH", `/rules/${id}`, { position: 1 });
    await fail(queue, [
      failing("Declined", { tenant: "test-1" }),
      failing("junk", { tenant: "test-2" }),
      failing("slow"),
    ]);

    const [held] = await stored(nixie, { queue });
    const [deleted] = await stored(nixie, { queue, state: "deleted" });
    const [retrying] = await stored(nixie, { queue, state: "retrying" });
    expect([held, deleted, retrying].map(({ errorMessage }) => errorMessage)).toEqual(["Declined", "junk", "slow"]);
    expect(await lastStep(held.id)).toMatchObject({ kind: "held", actor: 'rule "cards"' });
    expect(await lastStep(deleted.id)).toMatchObject({ kind: "deleted", actor: 'rule "tests"' });
    await runJob(nixie, { action: "restore", ids: [deleted.id] });
    await stored(nixie, { queue }, 2);
  });

  test("a redirect keeps the routing key, and two that point at each other do not loop", async () => {
    await ruledQueue(nixie, "left", { action: "redirect", toQueue: "right" });
    await ruledQueue(nixie, "right", { action: "redirect", toQueue: "left" });
    await consume(nixie.channel, "left", () => true);
    const { received } = await consume(nixie.channel, "right", () => true);
    await publish(nixie.channel, "left", numbered(1));
    expect(await stored(nixie, { queue: "left" })).toMatchObject([{ attempts: 3 }]);
    expect(received.map(({ fields }) => fields.routingKey)).toEqual(["left"]);
  });

  test("a message with the skip marker is neither retried nor deleted", async () => {
    const marked = [failing(`No: ${MARKER}`), failing("no", { [MARKER]: false }), failing("x ".repeat(2000) + MARKER)];
    await ruledQueue(nixie, "marked", { maxRetries: 1, backoff: AN_HOUR });
    await ruledQueue(nixie, "swept", { action: "delete" });
    for (const queue of ["marked", "swept"]) {
      await fail(queue, [...marked, { body: MARKER, headers: { note: MARKER } }]);
      await stored(nixie, { queue, state: "any" }, 4);
      const kept = await stored(nixie, { queue }, 3);
      for (const { id } of kept) expect((await lastStep(id)).detail).toContain("skip marker");
    }

    await nixie.api("PATCH", "/rules/settings", { skipMarker: "GIVE_UP" });
    await fail("marked", [failing("GIVE_UP"), failing(MARKER)]);
    await stored(nixie, { queue: "marked", state: "retrying" }, 2);
    expect((await stored(nixie, { queue: "marked" }, 4)).map((item) => item.errorMessage)).toContain("GIVE_UP");
  });

  test("an overflow is retried only by a rule that names it", async () => {
    await declareWorkQueue(nixie.channel, "small", "dead", { "x-max-length": 1 });
    const rule = { name: "small", match: { queue: "small" }, maxRetries: 1, backoff: AN_HOUR };
    const id = await addRule(nixie, rule);
    await publish(nixie.channel, "small", numbered(2));
    await stored(nixie, { queue: "small" });
    await nixie.api("PUT", `/rules/${id}`, { ...rule, match: { queue: "small", reasons: ["maxlen"] } });
    await publish(nixie.channel, "small", numbered(1));
    await stored(nixie, { queue: "small", state: "retrying" });
  });

  test("a message of unknown origin waits for a person", async () => {
    await addRule(nixie, { name: "lost", match: { messageType: "Lost" }, maxRetries: 1, backoff: AT_ONCE });
    await publish(nixie.channel, "dead", [{ body: "stray", type: "Lost" }]);
    const [{ id }] = await stored(nixie, { type: "Lost" });
    expect((await lastStep(id)).detail).toContain("origin queue is unknown");
  });
});

describe("switches", () => {
  test.for(["its own", "the common"])("with %s switch off, retries are held until it is on again", async (which) => {
    const queue = which.replace(" ", "-");
    const rule = await ruledQueue(nixie, queue, { maxRetries: 1, backoff: AN_HOUR });
    const set = (enabled: boolean) =>
      nixie.api("PATCH", `/rules/${which === "its own" ? rule : "settings"}`, { enabled });
    await fail(queue, numbered(3));
    await stored(nixie, { queue, state: "retrying" }, 3);
    await set(false);
    await nixie.sql("UPDATE send SET due_at = now() WHERE rule_id = $1", [rule]);

    // A later send in the same lane shows that the dispatcher has passed over them.
    await fail(queue, numbered(101));
    await stored(nixie, { queue }, 101);
    await runJob(nixie, { action: "requeue", filter: { queue } });
    await take(nixie.channel, queue, 101);
    expect(await queueDepth(nixie.channel, queue)).toBe(0);
    expect(await activityOf(nixie, rule)).toMatchObject({ status: "off", waiting: 3, sent: 0 });

    await set(true);
    await take(nixie.channel, queue, 3);
  });

  test("a cancelled retry-now gives a retry back to its rule, which is off", async ({ onTestFinished }) => {
    const rule = await ruledQueue(nixie, "given-back", { maxRetries: 1, backoff: AN_HOUR });
    await fail("given-back", numbered(1));
    await stored(nixie, { queue: "given-back", state: "retrying" });
    await nixie.api("PATCH", `/rules/${rule}`, { enabled: false });
    const read = (tx) => query(sql`SELECT due_at, held, bulk, actor, job_id FROM send WHERE rule_id = ${rule}`, tx);
    vi.stubEnv("DATABASE_URL", nixie.databaseUrl);
    onTestFinished(() => closeDatabase().finally(vi.unstubAllEnvs));

    // In one transaction, so that neither the dispatcher nor the rule gets between the two.
    await transaction(async (tx) => {
      const before = await read(tx);
      const job = { id: "987654", part: 0, actor: "operator", bulk: false };
      expect(await rescheduleSends(tx, sql`s.rule_id = ${rule}`, { dueAt: sql`now()`, job })).toHaveLength(1);
      await undoSends(tx, job.id);
      expect(await read(tx)).toEqual(before);
      expect(before).toMatchObject([{ held: true }]);
    });
  });

  test("deleting a rule, or changing its outcome, hands its waiting retries to a person", async () => {
    const gone = await ruledQueue(nixie, "gone", { maxRetries: 1, backoff: AN_HOUR });
    const changed = await ruledQueue(nixie, "changed", { maxRetries: 1, backoff: AN_HOUR });
    // More than the request itself deals with.
    await fail("gone", numbered(5010));
    await fail("changed", numbered(1));
    await stored(nixie, { queue: "changed", state: "retrying" });
    await stored(nixie, { queue: "gone", state: "retrying" }, 5010);

    await nixie.api("DELETE", `/rules/${gone}`);
    await nixie.api("PUT", `/rules/${changed}`, { name: "changed", match: { queue: "changed" }, action: "hold" });
    expect((await lastStep((await stored(nixie, { queue: "gone" }, 5010))[0].id)).detail).toContain("was deleted");
    expect((await lastStep((await stored(nixie, { queue: "changed" }))[0].id)).detail).toContain("was changed");
    expect((await nixie.api("GET", `/rules/${gone}`)).status).toBe(404);
    const { items } = (await nixie.api("GET", "/audit?q=rule.delete")).body;
    expect(items[0]).toMatchObject({ subject: `rule ${gone}`, detail: { from: { match: { queue: "gone" } } } });
  });
});

describe("the preview", () => {
  const preview = async (match: object) => (await nixie.api("POST", "/rules/preview", { match })).body;

  test("is exact where it can be, and says when it is a sample", async () => {
    await declareWorkQueue(nixie.channel, "large");
    await fail("large", [
      ...Array.from({ length: 2400 }, (_, n) => failing(`Timed out after ${n} ms`, { odd: n % 2 === 1 })),
      failing("Card 17 expired"),
    ]);
    await stored(nixie, { queue: "large" }, 2401);

    expect(await preview({ queue: "large" })).toMatchObject({ matching: 2401, sampled: null, shadowedBy: [] });
    expect(await preview({ queue: "large", error: "after <#> ms" })).toMatchObject({ matching: 2400, sampled: 2000 });
    expect(await preview({ queue: "large", errorRegex: "^Card \\d+" })).toMatchObject({
      matching: 1,
      examples: [{ errorMessage: "Card 17 expired" }],
    });
    const odd = await preview({ queue: "large", header: { name: "odd", value: "true" } });
    expect(odd.sampled).toBe(500);
    expect(Math.abs(odd.matching - 1200)).toBeLessThan(20);

    await addRule(nixie, { name: "first", match: { queue: "large", error: "card" }, action: "hold" });
    expect((await preview({ queue: "large" })).shadowedBy).toMatchObject([{ name: "first" }]);
  });

  test("says where the rule's sends may have to wait for room", async () => {
    await declareWorkQueue(nixie.channel, "cramped.count", "dead", { "x-max-length": 5 });
    await declareWorkQueue(nixie.channel, "cramped.bytes", "dead", { "x-max-length-bytes": 500 });
    await declareWorkQueue(nixie.channel, "cramped.safe", "dead", {
      "x-max-length": 5,
      "x-overflow": "reject-publish",
    });
    await declareWorkQueue(nixie.channel, "cramped.not");
    for (const queue of ["cramped.count", "cramped.safe", "cramped.not"]) await fail(queue, numbered(1));
    await stored(nixie, { q: "queue:cramped.*" }, 3);
    const warnedOf = async (queue: string, outcome = {}) =>
      (await nixie.api("POST", "/rules/preview", { match: { queue }, ...outcome })).body.warnings.map(
        (warning: string) => /^Queue "(.+)" drops its oldest/.exec(warning)?.[1],
      );

    expect(await warnedOf("cramped.*")).toEqual(["cramped.count"]);
    expect(await warnedOf("cramped.bytes")).toEqual(["cramped.bytes"]);
    expect(await warnedOf("cramped.*", { action: "redirect", toQueue: "cramped.bytes" })).toEqual(["cramped.bytes"]);
    expect(await warnedOf("cramped.*", { action: "hold" })).toEqual([]);
  });

  test("tells nothing of headers or bodies to someone who may not see them, nor does a rule", async () => {
    const { token } = (await nixie.api("POST", "/tokens", { name: "blind", permissions: ["list", "rules"] })).body;
    const blind = caller(`${nixie.url}/api/v1`, `Bearer ${token}`);
    const probing = { name: "probe", match: { queue: "secret", header: { name: "pin", value: "1*" } }, action: "hold" };
    await declareWorkQueue(nixie.channel, "secret");
    await fail("secret", [failing("no", { pin: "1234" })]);
    await stored(nixie, { queue: "secret" });
    const id = await addRule(nixie, probing);

    const other = { ...probing, match: { header: { name: "pin", value: "12*" } } };
    expect((await blind("POST", "/rules/preview", { match: probing.match })).status).toBe(403);
    expect((await blind("POST", "/rules", probing)).status).toBe(403);
    expect((await blind("PUT", `/rules/${id}`, other)).status).toBe(403);
    expect((await blind("PATCH", "/rules/settings", { skipMarker: "some-header" })).status).toBe(403);
    expect((await blind("PUT", `/rules/${id}`, { ...probing, name: "renamed" })).status).toBe(204);
    expect((await blind("POST", "/rules/preview", { match: { queue: "secret" } })).body).toMatchObject({
      examples: [{ preview: null }],
      shadowedBy: [],
    });
  });
});

test.each([
  ["name", { name: " " }],
  ["match", { match: undefined }],
  ["match.queu", { match: { queu: "orders" } }],
  ["match.broker", { match: { broker: "nowhere" } }],
  ["match.errorRegex", { match: { errorRegex: "(?=a)" } }],
  ["match.errorRegex", { match: { errorRegex: ".{999}" } }],
  ["maxRetries", { maxRetries: -1 }],
  ["backoff.initialMs", { backoff: {} }],
  ["backoff.initialMs", { backoff: { initialMs: 1e15 } }],
  ["backoff.factor", { backoff: { initialMs: 10, factor: 0.5 } }],
  ["backoff.maxMs", { backoff: { initialMs: 10, maxMs: 5 } }],
  ["backoff.delaysMs", { backoff: { initialMs: 10, delaysMs: [1] } }],
  ["action", { action: "ignore" }],
])("a rule with a bad %s is refused by name", async (field, change) => {
  const rule = { name: "bad", match: { queue: "bad" }, maxRetries: 1, backoff: AT_ONCE, ...change };
  expect((await nixie.api("POST", "/rules", rule)).body).toMatchObject({ status: 422, field });
});
