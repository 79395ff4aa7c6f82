import { expect, test } from "vitest";
import { purgeTimes } from "./daily";

test.each([
  ["a minute early", "UTC", "2027-01-10T01:59Z", "2027-01-09T02:00Z", "2027-01-10T02:00Z"],
  ["on the dot", "UTC", "2027-01-10T02:00Z", "2027-01-10T02:00Z", "2027-01-11T02:00Z"],
  ["a zone a day ahead", "Pacific/Auckland", "2027-01-10T14:00Z", "2027-01-10T13:00Z", "2027-01-11T13:00Z"],
  ["the night 02:00 is skipped", "Europe/Berlin", "2027-03-28T01:30Z", "2027-03-28T01:00Z", "2027-03-29T00:00Z"],
  ["the night 02:00 comes twice", "Europe/Berlin", "2027-10-31T01:30Z", "2027-10-31T00:00Z", "2027-11-01T01:00Z"],
])("the daily purge: %s", (_name, timeZone, now, previous, next) => {
  expect(purgeTimes({ purgeAt: "02:00", timeZone }, new Date(now))).toEqual({
    previous: new Date(previous),
    next: new Date(next),
  });
});
