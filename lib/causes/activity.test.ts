import { expect, test } from "vitest";
import { formatClock } from "@/lib/support/format";
import { windowOf } from "./activity";

test.each(["UTC", "Asia/Kathmandu", "America/Los_Angeles"])("a month's bars follow the days of %s", (timeZone) => {
  const now = Date.parse("2027-01-13T14:20:00Z");
  const { start, bucketMs, buckets } = windowOf("30d", now, timeZone);
  expect(["00:00", "08:00", "16:00"]).toContain(formatClock(start, timeZone));
  expect(Math.floor((now - start) / bucketMs)).toBe(buckets - 1);
});
