import { expect, test } from "vitest";
import { formatBytes, formatDuration, formatRelative, formatTime } from "./format";

test("rounding carries into the next unit", () => {
  expect([0, 1023, 1024, 1_048_575].map(formatBytes)).toEqual(["0 B", "1,023 B", "1 KiB", "1 MiB"]);
  expect([250, 999.6, 1500, 59_600, 125_000, 90_000_000].map((ms) => formatDuration(ms))).toEqual([
    "250 ms",
    "1 s",
    "1.5 s",
    "1 min",
    "2 min 5 s",
    "1 d 1 h",
  ]);
});

test("relative times run both ways", () => {
  expect([-400, -330_000, 45_000, 7_800_000].map((at) => formatRelative(at, 0))).toEqual([
    "just now",
    "5 min ago",
    "in 45 s",
    "in 2 h 10 min",
  ]);
});

test("an absolute time names its zone, so the repeated hour of autumn is unambiguous", () => {
  const inBerlin = (at: string) => formatTime(at, { timeZone: "Europe/Berlin" });
  expect(inBerlin("2026-10-25T00:30:00Z")).toBe("2026-10-25 02:30:00 GMT+2");
  expect(inBerlin("2026-10-25T01:30:00Z")).toBe("2026-10-25 02:30:00 GMT+1");
  expect(formatTime(5, { timeZone: "UTC", milliseconds: true })).toBe("1970-01-01 00:00:00.005 UTC");
});
