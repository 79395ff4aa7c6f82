import fc from "fast-check";
import { expect, test } from "vitest";
import { Problem } from "@/lib/support/errors";
import { parseSearch, quoteValue } from "./syntax";

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };
const NOW = new Date("2027-01-10T12:00:00Z");

test.each([
  [
    'a "b c" queue:x',
    [
      { field: "word", value: "a" },
      { field: "word", value: "b c" },
      { field: "queue", value: "x" },
    ],
  ],
  [
    '"id":42 5"',
    [
      { field: "word", value: '"id":42' },
      { field: "word", value: '5"' },
    ],
  ],
  ["https://example.com/a:b", [{ field: "word", value: "https://example.com/a:b" }]],
  ['Body.Order.id:"1 2"', [{ field: "body", path: "order.id", value: "1 2" }]],
  ["header.x-url:a:b", [{ field: "header", path: "x-url", value: "a:b" }]],
  ["after:90m", [{ field: "after", time: new Date("2027-01-10T10:30:00Z") }]],
  ["before:2027-01-02T03:04+01:00", [{ field: "before", time: new Date("2027-01-02T02:04:00Z") }]],
])("reads %s", (text, terms) => {
  expect(parseSearch(text, NOW)).toEqual(terms);
});

test.each(["queue:", "after:soon", "before:2027-02-30", "a ".repeat(21)])("refuses %s, naming the field", (text) => {
  expect(() => parseSearch(text)).toThrow(expect.objectContaining({ field: "q" }));
});

test("any value survives quoting", () => {
  const value = fc.string({ unit: fc.constantFrom('"', "\\", " ", "\n", ":", "a", "%", "Ж"), minLength: 1 });
  fc.assert(
    fc.property(value, value, (first, second) => {
      expect(parseSearch(`error:${quoteValue(first)} type:${quoteValue(second)}`)).toEqual([
        { field: "error", value: first },
        { field: "type", value: second },
      ]);
    }),
    RUNS,
  );
});

test("any text gives terms that are not empty, or a problem", () => {
  const piece = fc.oneof(
    fc.constantFrom('"', "\\", " ", "queue:", "body.", "after:", ":", "2h"),
    fc.string({ unit: "binary", maxLength: 3 }),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      try {
        for (const term of parseSearch(pieces.join("")))
          expect("time" in term ? term.time.getTime() : term.value).toBeTruthy();
      } catch (error) {
        expect(error).toBeInstanceOf(Problem);
      }
    }),
    RUNS,
  );
});
