import fc from "fast-check";
import { expect, test } from "vitest";
import * as format from "@/lib/support/format";
import { type InstantOptions, readInstant } from "./instant";
import { readTimeOfDay } from "./time-of-day";

/** A Wednesday, at 15:20 in Berlin. */
const now = Date.parse("2027-01-13T14:20:00Z");
const read = (text: string, options: Partial<InstantOptions> = {}) =>
  readInstant(text, { timeZone: "Europe/Berlin", now, prefer: "future", ...options });
const utc = (time: string) => ({ value: Date.parse(`${time}Z`) });

test.each([
  [["now", "just now"], "2027-01-13T14:20"],
  [["in 2h", "In 2 hours", "2h", "+2h", "now+2h", "2 hours from now", "in two hours", "17:20"], "2027-01-13T16:20"],
  [["2 hours ago", "2 h ago", "-2h", "now - 120m", "today 13:20"], "2027-01-13T12:20"],
  [["in 1,5 h", "in 1h30", "in an hour and a half"], "2027-01-13T15:50"],
  [
    ["tomorrow 9:00", "Tomorrow at 9am", "9:00 tomorrow", "09:00", "9 a.m.", "Thursday 9:00", "on Thu at 09:00"],
    "2027-01-14T08:00",
  ],
  [
    ["tomorrow morning at 9", "Jan 14 9:00", "14 Jan 09:00", "14.1. 9:00", "14/01 9:00", "1/14 9am"],
    "2027-01-14T08:00",
  ],
  [["next Tuesday 2am", "Tuesday 02:00", "in 6 days at 2am"], "2027-01-19T01:00"],
  [["tonight at 11", "23:00", "11pm", "at 23", "Wednesday 23:00"], "2027-01-13T22:00"],
  [["midnight", "tomorrow 12am", "2027-01-13T24:00"], "2027-01-13T23:00"],
  // Only 3 April is a Saturday.
  [["Sat 03/04 9:00", "Sat 04/03 9:00"], "2027-04-03T07:00"],
  [["tomorrow noon", "12pm"], "2027-01-14T11:00"],
  [["the day after tomorrow @ 9am", "Friday 9h00", "Friday at 0900"], "2027-01-15T08:00"],
  [["Wednesday 9:00"], "2027-01-20T08:00"],
  [["Jan 2 9:00"], "2028-01-02T08:00"],
  // Summer time, although it is typed in winter.
  [
    ["2027-07-01T09:00", "2027-07-01 09:00:00", "2027-7-1 9:00", "2027/07/01 09:00", "20270701T0900", "1.7.2027 9:00"],
    "2027-07-01T07:00",
  ],
  [["July 1st, 2027 at 9am", "Thursday, Jul 1, 2027 09:00"], "2027-07-01T07:00"],
  [
    [
      ...["2027-07-01T07:00:00Z", "2027-07-01t07:00z", "2027-07-01T09:00+02:00", "2027-07-01T02:00:00-0500"],
      ...["2027-07-01 07:00:00.000000+00", '"2027-07-01T07:00:00.000Z"', "2027-07-01T09:00+02:00[Europe/Berlin]"],
      ...["Thu, 01 Jul 2027 07:00:00 GMT", "Thu, 01 Jul 2027 02:00:00 EST", "Thu, 1 Jul 2027 12:30:00 +0530"],
      ...["Thu Jul 01 2027 09:00:00 GMT+0200 (Central European Summer Time)", "Thu Jul  1 07:00:00 UTC 2027"],
      ...["Thu Jul 1 09:00:00 2027 +0200", "2027-07-01 15:00:00 +0800 CST", "[01/Jul/2027:07:00:00 +0000]"],
      ...["1814425200", "1814425200000", "@1814425200", "1814425200.000", "1814425200000000", "1814425200000000000"],
      ...["2027-07-01 09:00 CEST", "2027-07-01 12:30 Mumbai", "Jul 1 00:00 in San Francisco", "Jul 1 3am ET"],
      ...["1 July 4:00 São Paulo time", "2027-07-01 16:00 Asia/Tokyo", "2027-07-01 09:00 (München)", "Jul 1 9am UTC+2"],
    ],
    "2027-07-01T07:00",
  ],
  [["2027-07-01 09:00:00,123", "2027-07-01T07:00:00.1221Z", "1814425200.123"], "2027-07-01T07:00:00.123"],
  // In Auckland it is Thursday already.
  [["tomorrow 9:00 Auckland"], "2027-01-14T20:00"],
  [["2027-10-31 02:30 GMT+1", "2027-10-31 02:30 CET"], "2027-10-31T01:30"],
])("%j are %s UTC", (texts, time) => {
  for (const text of texts) expect.soft(read(text), text).toEqual(utc(time));
});

test.each([
  ["03/04 9:00", ["2027-04-03 09:00", "2027-03-04 09:00"]],
  ["03-04-27 9:00", ["2027-04-03 09:00", "2027-03-04 09:00"]],
  ["03/04", ["2027-04-03", "2027-03-04"].flatMap((day) => [`${day} 00:00`, `${day} 09:00`, `${day} 15:20`])],
  ["1:30", ["2027-01-14 01:30", "2027-01-14 13:30", "2027-01-13 16:50"]],
  ["9h30", ["2027-01-14 09:30", "2027-01-14 00:50"]],
  ["in 1:30", ["in 1 h 30 min", "in 1 min 30 s"]],
  ["in 5", ["in 5 s", "in 5 min", "in 5 h", "in 5 d"]],
  ["1M ago", ["1 min ago", "30 d ago"]],
  ["tomorrow", ["2027-01-14 00:00", "2027-01-14 09:00", "2027-01-14 15:20"]],
  ["tomorrow at 9", ["2027-01-14 09:00", "2027-01-14 21:00"]],
  ["Friday midnight", ["2027-01-15 00:00", "2027-01-16 00:00"]],
  ["Tue 14 Jan 2027 9:00", ["2027-01-14 09:00", "2027-01-12 09:00"]],
  ["2027-03-28 02:30", ["2027-03-28 01:30", "2027-03-28 03:30"]],
  ["2027-10-31 02:30", ["2027-10-31 02:30 GMT+2", "2027-10-31 02:30 GMT+1"]],
  ["2027-02-01 09:00 CST", ["2027-02-01 16:00", "2027-02-01 02:00", "2027-02-01 15:00"]],
  ["2027-02-01 09:00 IST", ["2027-02-01 04:30", "2027-02-01 09:00", "2027-02-01 08:00"]],
  ["2027-02-01 09:00 Portland", ["2027-02-01 18:00", "2027-02-01 15:00"]],
  ["Jul 1 9am PST", ["2027-07-01 19:00", "2027-07-01 18:00"]],
])("%j is asked about", (text, meanings) => {
  const { value, choices = [] } = read(text);
  expect([value, choices.map((choice) => choice.text)]).toEqual([undefined, meanings]);
  for (const choice of choices) expect(read(choice.text).problem).toBeUndefined();
});

test.each([
  ...[
    "",
    "soon",
    "tomorrow 9:00 sharp",
    "not tomorrow 9:00",
    "tomorow 9:00",
    "tomorrow 9:00 Atlantis",
    "every Monday 9:00",
  ],
  ...["tomorrow before 9am", "tonight 12:00", "weekend 9:00"],
  ...["2027-02-30 09:00", "30 Feb 2027 9:00", "2027-13-01 09:00", "13/13 9:00", "tomorrow 25:00", "tomorrow 9:75"],
  ...["tomorrow 9:00-10:00", "2027-02-01 09:00-10:00", "Monday to Friday", "tomorrow evening", "tonight 2am", "March"],
  ...["next month", "2027", "12345", "202701310900", "in 2h ago", "in 2 bananas", "in 99999999 days", "tomorrow 13am"],
  ...["2027-02-01T09:00+25:00", "tomorrow yesterday 9:00", "Berlin", "tomorrow 9:00 10:00", `now${" ".repeat(200)}`],
])("%j is refused, not read in part", (text) => {
  expect(read(text)).toEqual({ problem: expect.stringMatching(/\.$/) });
});

test("a filter looks back, and takes a day as a whole, however long it is", () => {
  const past = { prefer: "past" } as const;
  expect(read("22:00", past)).toEqual(utc("2027-01-12T21:00"));
  expect(read("2h", past)).toEqual(utc("2027-01-13T12:20"));
  expect(read("Friday 9:00", past)).toEqual(utc("2027-01-08T08:00"));
  expect(read("Dec 24", { ...past, wholeDay: "start" })).toEqual(utc("2026-12-23T23:00"));
  expect(read("yesterday", { ...past, wholeDay: "end" })).toEqual(utc("2027-01-12T23:00"));
  expect(read("2027-03-28", { wholeDay: "start" })).toEqual(utc("2027-03-27T23:00"));
  expect(read("2027-03-28", { wholeDay: "end" })).toEqual(utc("2027-03-28T22:00"));
});

test("whatever Nixie prints is read back", () => {
  const zones = fc.constantFrom("UTC", ...Intl.supportedValuesOf("timeZone").filter((_, index) => index % 12 === 0));
  const named = fc.constantFrom("America/Chicago", "America/Phoenix", "America/New_York", "Australia/Lord_Howe");
  const anyTime = fc.integer({ min: Date.parse("2002-01-01"), max: Date.parse("2100-01-01") });
  // Around the nights on which Chicago's, New York's and Lord Howe's clocks go back.
  const nights = fc.constantFrom(Date.parse("2027-11-07T04:00Z"), Date.parse("2027-04-03T13:00Z"));
  const changes = fc.tuple(nights, fc.nat(16)).map(([night, quarters]) => night + quarters * 900_000);
  const holds = fc.property(fc.oneof(anyTime, changes), fc.oneof(zones, named), (at, timeZone) => {
    const second = at - (at % 1000);
    expect(read(format.formatTime(at, { timeZone, milliseconds: true }))).toEqual({ value: at });
    expect(read(format.formatTime(at, { timeZone }))).toEqual({ value: second });
    expect(read(format.formatTypedTime(at, timeZone), { timeZone })).toEqual({ value: at });
    expect(read(format.formatWeekdayTime(at, timeZone), { timeZone })).toEqual({ value: at });
    expect(read(new Date(at).toISOString())).toEqual({ value: at });
    expect(read(format.formatFileTime(new Date(at)))).toEqual({ value: second });
    const relative = format.formatRelative(at, now);
    expect(format.formatRelative(read(relative).value ?? Number.NaN, now)).toBe(relative);
  });
  fc.assert(holds, { seed: 1, numRuns: 80 });
});

test.each([
  [["09:00", "9:00", "9am", "9 a.m.", "0900", "09", "9.00", "9h00"], "09:00"],
  [["21:30", "9:30 PM", "2130"], "21:30"],
  [["midnight", "12am", "0"], "00:00"],
  [["noon", "12pm"], "12:00"],
  [["9", "24:00", "13pm", "9:60", "9:00 Berlin", ""], undefined],
])("as a time of day, %j are %s", (texts, time) => {
  for (const text of texts) expect(readTimeOfDay(text).value, text).toBe(time);
});
