import { expect, test } from "vitest";
import { ruleSchema } from "@/lib/rules/schemas";
import { ruleOf, valuesOf } from "./form-values";

const match = {
  broker: "eu",
  queue: "a*",
  error: " 503 ",
  reasons: ["expired"],
  header: { name: "tenant", value: "x" },
};

test.each([
  { maxRetries: 3, backoff: { initialMs: 1500, factor: 1.5, maxMs: 90_000, jitter: 0.125 } },
  { maxRetries: 0, backoff: { initialMs: 0, factor: 1 }, breaker: null },
  { maxRetries: 9, backoff: { delaysMs: [250, 60_000, 86_400_000] }, breaker: { minMessages: 5, pauseMs: 100 } },
  { action: "redirect", toQueue: "slow" },
  { action: "redirect", toQueue: "slow", acceptLoss: true },
  { maxRetries: 1, backoff: { initialMs: 0, factor: 1 }, acceptLoss: true },
  { action: "delete" },
])("saving an untouched form changes nothing: %j", (outcome) => {
  const rule = ruleSchema.parse({ name: "rule", match, ...outcome });
  expect(ruleSchema.parse(ruleOf(valuesOf(rule)))).toEqual(rule);
});

test.each([
  ["10s, 1m, 10m,", [10_000, 60_000, 600_000]],
  ["1,5 s, 1 h 30", [1500, 5_400_000]],
  ["10s, 30", [Number.NaN]],
])("the delays %j are %j ms", (delays, ms) => {
  expect(ruleOf({ ...valuesOf({ name: "", match: {} }), shape: "listed", delays }).backoff.delaysMs).toEqual(ms);
});
