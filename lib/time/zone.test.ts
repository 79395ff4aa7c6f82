import { expect, test } from "vitest";
import { readZone } from "./zone";

test.each([
  [
    [
      "Europe/Berlin",
      "europe/berlin",
      "Berlin",
      "Munich",
      "München",
      "munchen",
      "Germany",
      "CET",
      "Central European Time",
    ],
    "Europe/Berlin",
  ],
  [
    ["San Francisco", "seattle", "Portland, Oregon", "PST", "Pacific time", "Pacific Standard Time", "California"],
    "America/Los_Angeles",
  ],
  [["New York", "new_york", "America/New York", "Boston", "Portland, Maine", "ET"], "America/New_York"],
  [["Mumbai", "Bangalore", "Kolkata", "Calcutta", "Hyderabad, India", "Asia/Kolkata"], "Asia/Kolkata"],
  [["São Paulo", "Sao Paulo", "Rio de Janeiro"], "America/Sao_Paulo"],
  [["Zürich", "Genève"], "Europe/Zurich"],
  [["Łódź", "Kraków"], "Europe/Warsaw"],
  [["China", "Chengdu"], "Asia/Shanghai"],
  [["Central Standard Time", "Austin, Texas"], "America/Chicago"],
  [["London"], "Europe/London"],
  [["UTC", "utc", "GMT", "Z", "+00:00"], "UTC"],
  [["UTC+2", "+02:00"], "Etc/GMT-2"],
  [["US/Eastern"], "US/Eastern"],
])("%j are %s", (texts, value) => {
  for (const text of texts) expect.soft(readZone(text), text).toEqual({ value });
});

test.each([
  ["CST", ["America/Chicago", "Asia/Shanghai", "America/Havana"]],
  ["IST", ["Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"]],
  ["EST", ["America/New_York", "America/Panama"]],
  ["Portland", ["America/Los_Angeles", "America/New_York"]],
  ["Hyderabad", ["Asia/Karachi", "Asia/Kolkata"]],
])("%j is asked about", (text, zones) => {
  const { value, choices = [] } = readZone(text);
  expect([value, choices.map((choice) => choice.text)]).toEqual([undefined, zones]);
});

test.each(["", "Atlantis", "Europe/Atlantis", "Paris, Texas", "+05:30", "UTC+15", "constructor", ","])(
  "%j is refused",
  (text) => expect(readZone(text)).toEqual({ problem: expect.stringMatching(/\.$/) }),
);

test("the zones that the field suggests are taken as they are", () => {
  for (const value of Intl.supportedValuesOf("timeZone").filter((_, index) => index % 8 === 0))
    expect(readZone(value)).toEqual({ value });
});
