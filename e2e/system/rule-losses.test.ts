import { afterAll, beforeAll, expect, test } from "vitest";
import { type Engine, startEngine } from "@/e2e/support/engine";
import { declareWorkQueue, failMessages, take } from "@/e2e/support/queues";
import { stored } from "@/e2e/support/records";
import { AN_HOUR, addRule } from "@/e2e/support/rules";

let engine: Engine;

beforeAll(async () => {
  engine = await startEngine();
});
afterAll(() => engine?.close());

const AT_ONCE = { maxRetries: 1, backoff: { initialMs: 0 } };
const task = (id, expiresInMs) => ({
  body: id,
  headers: { lang: "py", task: "charge", id, expires: new Date(Date.now() + expiresInMs).toISOString() },
});

async function fail(queue, rule, message) {
  await declareWorkQueue(engine.channel, queue);
  await addRule(engine, { name: queue, match: { queue }, ...rule });
  await failMessages(engine.channel, queue, [message]);
}

const historyOf = async ({ id }) => JSON.stringify((await engine.api("GET", `/messages/${id}`)).body.history);

test.each([
  ["retry", AT_ONCE, -1000],
  ["redirect", { action: "redirect", toQueue: "elsewhere" }, -1000],
  ["late-retry", { maxRetries: 1, backoff: AN_HOUR }, 1_800_000],
])("a %s rule holds a task that its worker would discard", async (queue, rule, expiresInMs) => {
  await fail(queue, rule, task(queue, expiresInMs));
  const [item] = await stored(engine, { queue, state: "failed" });
  expect(await historyOf(item)).toMatch(/could lose it.*Celery task has expired/);
});

test("it sends one whose loss its author accepted, and one that would not be lost", async () => {
  await declareWorkQueue(engine.channel, "target");
  const redirect = { action: "redirect", toQueue: "target" };
  await fail("accepted", { ...redirect, acceptLoss: true }, task("expired", -1000));
  await fail("safe", redirect, task("fresh", 3_600_000));
  const taken = await take(engine.channel, "target", 2);
  expect(taken.map(({ content }) => `${content}`).sort()).toEqual(["expired", "fresh"]);
});

test("the preview of a rule says what it would hold", async () => {
  await fail("previewed", { action: "hold" }, task("previewed", -1000));
  await stored(engine, { queue: "previewed" });
  const warnings = async (rule) =>
    (await engine.api("POST", "/rules/preview", { match: { queue: "previewed" }, ...rule })).body.warnings;
  expect(await warnings({})).toEqual([expect.stringMatching(/would hold.*expired/)]);
  expect(await warnings({ acceptLoss: true })).toEqual([expect.stringMatching(/would send.*expired/)]);
  expect(await warnings({ action: "delete" })).toEqual([]);
});

test("the skip marker counts in an exception that wraps the cause", async () => {
  const details = "A.FatalException: MESSAGE_QUEUE_SKIP_RETRY ---> A.StockException: Out of stock";
  await fail("marked", { maxRetries: 1, backoff: AN_HOUR }, { body: "", headers: { "rbs2-error-details": details } });
  const [item] = await stored(engine, { queue: "marked", state: "failed" });
  expect(item.errorType).toBe("A.StockException");
  expect(await historyOf(item)).toMatch(/skip marker/);
});

test("the skip marker counts in the middle of a long error, which is not stored", async () => {
  const error = `${"a ".repeat(1500)}MESSAGE_QUEUE_SKIP_RETRY${" b".repeat(1500)}`;
  await fail("cut", { maxRetries: 1, backoff: AN_HOUR }, { body: "", headers: { "x-error-message": error } });
  const [item] = await stored(engine, { queue: "cut", state: "any" });
  expect(item.errorMessage).not.toContain("SKIP_RETRY");
  expect(await historyOf(item)).toMatch(/skip marker/);
});
