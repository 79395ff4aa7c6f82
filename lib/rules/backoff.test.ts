import { expect, test } from "vitest";
import { delayBefore, drawDelayMs } from "./backoff";
import { LONGEST_DELAY_MS } from "./schemas";

test.each([
  [{ initialMs: 100 }, [100, 100, 100, 100]],
  [{ initialMs: 100, factor: 3, maxMs: 1000 }, [100, 300, 900, 1000]],
  [{ delaysMs: [5, 50, 500] }, [5, 50, 500, 500]],
  [{ delaysMs: [5, 500], maxMs: 50 }, [5, 50, 50, 50]],
])("%j waits %j", (backoff, expected) => {
  expect([1, 2, 3, 4].map((retry) => delayBefore(retry, { ...backoff, jitter: 0 }).ms)).toEqual(expected);
});

test("growth past every number still gives a delay", () => {
  expect(delayBefore(1000, { initialMs: 1, factor: 100, jitter: 0 }).ms).toBe(LONGEST_DELAY_MS);
  expect(delayBefore(1000, { initialMs: 0, factor: 100, jitter: 0 }).ms).toBe(0);
});

test.each([
  [1, 800, 1200],
  [9, 3200, 4000],
])("jitter spreads retry %i from %i to %i ms, never past the cap", (retry, from, to) => {
  const drawn = Array.from({ length: 500 }, () =>
    drawDelayMs(retry, { initialMs: 1000, factor: 2, maxMs: 4000, jitter: 0.2 }),
  );
  expect(drawn.filter((ms) => ms < from || ms > to)).toEqual([]);
  expect(Math.max(...drawn) - Math.min(...drawn)).toBeGreaterThan((to - from) / 2);
});
