import { expect, test } from "vitest";
import { cronOf, repeatOf } from "./repeat";

test.each([
  ["15 * * * *", "hourly"],
  ["30 2 * * *", "daily"],
  ["0 9 * * 1-5", "weekdays"],
  ["0 23 * * 6", "weekly"],
  ["5 0 L * *", "monthly"],
  ["5 0 20 * *", "monthly"],
  ["5 0 31 * *", "cron"],
  ["*/5 * * * *", "cron"],
  ["0 2 1 1 *", "cron"],
  ["@daily", "cron"],
])("%s opens in the form as %s, and is saved unchanged", (cron, frequency) => {
  expect(repeatOf(cron).frequency).toBe(frequency);
  expect(cronOf(repeatOf(cron))).toBe(cron);
});
