import { expect, test } from "vitest";
import { isTimeZone } from "@/lib/support/time-zone";
import { dueMoment, readTime } from "./local-time";

test.each([
  ["2027-03-14T02:30", "America/Chicago", "2027-03-14T08:30:00.000Z", "skipped"],
  ["2027-11-07 01:30", "America/Chicago", "2027-11-07T06:30:00.000Z", "repeated"],
  ["2027-11-07T02:00", "America/Chicago", "2027-11-07T08:00:00.000Z", undefined],
  ["2027-10-03T02:15", "Australia/Lord_Howe", "2027-10-02T15:45:00.000Z", "skipped"],
  ["2027-11-07T01:30-06:00", "America/Chicago", "2027-11-07T07:30:00.000Z", undefined],
  ["2027-01-01T00:00:00.0001Z", undefined, "2027-01-01T00:00:00.001Z", undefined],
])("%s in %s is %s", (text, zone, expected, shift) => {
  expect(readTime("at", text, zone)).toEqual({ at: Date.parse(expected), shift });
});

test.each([
  [{ at: "2027-02-30T09:00Z" }, /no such date/],
  [{ at: "tomorrow" }, /Expected a time/],
  [{ at: "2027-01-31T09:00" }, /needs a zone/],
  [{ at: "2025-12-31T23:59:59Z" }, /in the past/],
  [{ at: "2200-01-01T00:00Z" }, /100 years/],
])("%o is refused", (when, reason) => {
  expect(() => dueMoment(when, Date.parse("2026-01-01T00:00Z"))).toThrow(reason);
});

test("only named zones count", () => {
  const names = ["UTC", "Etc/GMT+5", "Asia/Kolkata", "+02:00", "Mars/Olympus", "", "2027-01-01T00:00[UTC]"];
  expect(names.filter(isTimeZone)).toEqual(names.slice(0, 3));
});
