import { expect, test, vi } from "vitest";
import { readSelection } from "./arguments";
import { durationArgument, zoneArgument } from "./times";

test("what release 0.1.0 took keeps its meaning", () => {
  const durations = ["500ms", "0s", "1.500s", "1.500ms", "30m1h", "1h1h", "2d"];
  expect(durations.map(durationArgument)).toEqual([500, 0, 1500, 2, 5_400_000, 7_200_000, 172_800_000]);
  expect(["EST", "CET", "Asia/Calcutta"].map(zoneArgument)).toEqual(["EST", "CET", "Asia/Calcutta"]);
  const period = { from: "2027-01-31T09:00:00.000001+01:00", to: "2027-01-01T00:00:00Z" };
  expect(readSelection(period).filter).toMatchObject(period);
});

test("a period in words is read in the given zone, and said back", ({ onTestFinished }) => {
  const said = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => said.mockRestore());
  const { filter } = readSelection({ from: "1 July 2026 9am", to: "2026-07-01", timeZone: zoneArgument("Munich") });
  expect(filter).toMatchObject({ from: "2026-07-01T07:00:00.000Z", to: "2026-07-01T22:00:00.000Z" });
  expect(said).toHaveBeenCalledWith(expect.stringContaining("--from is Wed 2026-07-01 09:00 GMT+2."));
  expect(() => readSelection({ from: "1h ago", to: "2h ago" })).toThrow("--to must be later than --from.");
});

test("what is ambiguous is refused, with its meanings", () => {
  expect(() => durationArgument("1:30")).toThrow('It could be "1 h 30 min" or "1 min 30 s".');
  expect(() => readSelection({ from: "03/04/2026" })).toThrow(/"3 Apr: Fri 2026-04-03 00:00.* or "4 Mar: /);
  expect(() => zoneArgument("Portland")).toThrow(/Los_Angeles.* or .*New_York/);
  expect(() => readSelection({ to: "2026-10-25 02:30", timeZone: "Europe/Berlin" })).toThrow(
    /twice.*02:30 GMT\+2.*02:30 GMT\+1/,
  );
});
