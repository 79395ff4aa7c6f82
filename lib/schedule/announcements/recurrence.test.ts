import fc from "fast-check";
import { Temporal } from "temporal-polyfill";
import { expect, test } from "vitest";
import { resolveLocal } from "@/lib/schedule/local-time";
import { Recurrence } from "./recurrence";

const HOUR_MS = 3_600_000;

const times = (pattern: string, after: string, count: number) =>
  new Recurrence(pattern, "America/Chicago")
    .upcoming(Date.parse(after), count)
    .map(({ at }) => new Date(at).toISOString().slice(5, 16));

test("a skipped time goes an hour later, and the next day is as usual", () => {
  expect(times("30 2 * * *", "2027-03-13T00:00Z", 3)).toEqual(["03-13T08:30", "03-14T08:30", "03-15T07:30"]);
});

test("a repeated time goes once, also when asked from between its two passes", () => {
  expect(times("30 1 * * *", "2027-11-06T00:00Z", 3)).toEqual(["11-06T06:30", "11-07T06:30", "11-08T07:30"]);
  expect(times("30 1 * * *", "2027-11-07T07:10Z", 1)).toEqual(["11-08T07:30"]);
});

test("a skipped time that lands on another goes once", () => {
  expect(times("0 * * * *", "2027-03-14T06:30Z", 3)).toEqual(["03-14T07:00", "03-14T08:00", "03-14T09:00"]);
});

test("around any change of the clocks, a pattern gives exactly its local times under the rule", () => {
  const changes = fc.constantFrom(
    ["America/Chicago", "2027-03-14"],
    ["America/Chicago", "2027-11-07"],
    ["Australia/Lord_Howe", "2027-10-03"],
    ["Australia/Lord_Howe", "2027-04-04"],
    ["America/Santiago", "2027-09-05"],
    ["Antarctica/Troll", "2027-03-28"],
  );
  const some = (max: number) => fc.uniqueArray(fc.nat(max), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(changes, some(4), some(59), fc.nat(300), ([zone, day], hours, minutes, offsetMinutes) => {
      const date = Temporal.PlainDate.from(day);
      const after = date.toZonedDateTime(zone).epochMilliseconds + (offsetMinutes - 30) * 60_000;
      const until = after + 12 * HOUR_MS;
      const all = hours.flatMap((hour) =>
        minutes.map((minute) => resolveLocal(date.toPlainDateTime({ hour, minute }), zone).at),
      );
      const found = new Recurrence(`${minutes} ${hours} * * *`, zone).upcoming(after, 99, until);
      expect(found.map(({ at }) => at)).toEqual([...new Set(all)].filter((at) => at > after).sort((a, b) => a - b));
    }),
    { seed: 4, numRuns: 200 },
  );
});

test("the latest times of a long outage are found without walking all of it", () => {
  const until = Date.parse("2027-06-01T12:00:30Z");
  const found = new Recurrence("* * * * *", "Asia/Tokyo").latest(0, until, 3);
  expect(found.map(({ at }) => until - at)).toEqual([150_000, 90_000, 30_000]);
});

test.each(["61 * * * *", "* * *", "2027-01-01T00:00:00", "daily"])("%s is no pattern", (pattern) => {
  expect(() => new Recurrence(pattern, "UTC")).toThrow(/cron pattern/);
});
