import fc from "fast-check";
import { expect, test } from "vitest";
import { formatDuration, formatDurationInWords, formatExactDuration } from "@/lib/support/format";
import { DAY_MS as D, HOUR_MS as H, MINUTE_MS as M, readDuration, readDurations, SECOND_MS as S } from "./duration";

test.each([
  [["2h", "2 H", " 2 hours ", "2hrs", "two hours", "in 2h", "+2h", "120 min.", "PT2H", "2\u00a0h", "2:00:00"], 2 * H],
  [["90s", "90 sec", "1m30s", "1M30S", "1 min 30", "1:30 min", "0:01:30", "1,5 min"], 90 * S],
  [["1h30m", "1H30M", "1 h 30", "1h30", "1.5 hours", "1,5 h", "PT1H30M", "pt1,5h", "1:30 h", "30m1h"], 90 * M],
  [["1 hour and 30 minutes", "1 hour, 30 minutes", "an hour and a half", "one and a half hours"], 90 * M],
  [["half an hour", ".5h", "0,500 h", "30m", "PT30M", "1 800 s"], 30 * M],
  [["1,500 ms", "1500ms", "1 500 ms", "1.500 ms", "1500 msec", "1.5s", "1.500s", "1 s 500 ms"], 1500],
  [["2 days", "2d", "P2D", "48h", "1d24h", "172,800,000 ms"], 2 * D],
  [["1d12", "P1DT12H", "1.5 days"], 36 * H],
  [["1w", "a week", "P1W"], 7 * D],
  [["1 year", "P1Y"], 365 * D],
  [["0", "0s", "0 min", "-0s"], 0],
])("%j are %d ms", (texts, value) => {
  for (const text of texts) expect(readDuration(text), text).toEqual({ value });
});

test.each([
  ["1:30", ["1 h 30 min", "1 min 30 s"]],
  ["15", ["15 s", "15 min", "15 h", "15 d"]],
  ["1500", ["1 s 500 ms", "25 min", "1 d 1 h"]],
  ["1M", ["1 min", "30 d"]],
  ["2 months", ["60 d", "62 d"]],
  ["P1M", ["30 d", "31 d"]],
  ["1,500 s", ["1 s 500 ms", "25 min"]],
])("%j is asked about", (text, meanings) => {
  const { value, choices = [] } = readDuration(text);
  expect([value, choices.map(({ label }) => label)]).toEqual([undefined, meanings]);
  for (const choice of choices) expect(readDuration(choice.text).problem).toBeUndefined();
});

test.each([
  ...["", "h", "soon", "2 bananas", "2h or so", "about 2h", "1h foo 30m", "2h ago", "1h-30m", "1-2h", "5 ns", "5 µs"],
  ...["1e3s", "0x10s", "1.2.3 s", "1h 90", "30 1h", "1 2 h", "5 min 10 min", "1:75", "1:30 d", "P", "PT", "P1H", "2h!"],
  ...["-5m", "5m earlier", "Infinity", `${"9".repeat(30)}d`, "1 constructor", "1h".repeat(200)],
])("%j is refused, not read in part", (text) => {
  expect(readDuration(text)).toEqual({ problem: expect.stringMatching(/\.$/) });
});

test("a field's unit, sign and bounds", () => {
  expect(readDuration("300,000", { unit: "ms" })).toEqual({ value: 5 * M });
  expect(readDuration("2h", { unit: "ms" })).toEqual({ value: 2 * H });
  for (const text of ["-1h30m", "− 90 min", "1.5 hours earlier"])
    expect(readDuration(text, { signed: true })).toEqual({ value: -90 * M });
  expect(readDuration("90s", { whole: "min" }).problem).toBe("It must be a whole number of minutes.");
  expect(readDuration("25h", { max: D }).problem).toBe("It can be at most 1 d.");
  expect(readDuration("0", { min: M }).problem).toBe("It must be at least 1 min.");
  expect(readDuration("5", { whole: "min", max: D }).choices?.map(({ text }) => text)).toEqual(["5 min", "5 h"]);
});

test("a choice settles one length of a list, and keeps the others", () => {
  expect(readDurations("10s,1m; 1,5 h").value).toEqual([10 * S, M, 90 * M]);
  expect(readDurations("10s, 1:30, 2h").choices?.[0]?.text).toBe("10s, 1 h 30 min, 2h");
});

test("whatever Nixie prints is read back", () => {
  const lengths = fc.tuple(fc.nat(40_000), fc.constantFrom(1, S, M, H, D), fc.oneof(fc.constant(0), fc.nat(D)));
  const holds = fc.property(lengths, ([count, unit, rest]) => {
    const ms = count * unit + rest;
    expect(readDuration(formatExactDuration(ms))).toEqual({ value: ms });
    expect(readDuration(formatExactDuration(0 - ms), { signed: true })).toEqual({ value: 0 - ms });
    expect(readDuration(formatDurationInWords(ms))).toEqual({ value: ms });
    for (const units of [1, 2] as const) {
      const rounded = formatDuration(ms, units);
      expect(formatDuration(readDuration(rounded).value ?? Number.NaN, units)).toBe(rounded);
    }
  });
  fc.assert(holds, { seed: 1, numRuns: 300 });
});
