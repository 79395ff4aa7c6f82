import fc from "fast-check";
import { expect, test } from "vitest";
import { formatJson } from "./format-json";
import { keepLayout, splitJson } from "./keep-layout";

const RUNS = { seed: 18, numRuns: 300 };
const SCALARS = ["9007199254740993", "1.50", "1E400", "-0", "true", "null", '""', '"\\u00e9\\/"', '"a, {b}: \\"c\\" "'];

const gap = fc.constantFrom("", "", " ", "\t", "\n  ", "\r\n");
const scalar = fc.constantFrom(...SCALARS);
const key = fc.constantFrom('"b"', '"2"', '"a b"', '"\\u0061"');
const listed = (open, item, close) =>
  fc.array(item, { maxLength: 4 }).map((items) => [open, ...items.flatMap((each) => [",", ...each]).slice(1), close]);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar.map((token) => [token]),
    listed("[", tie("value"), "]"),
    listed(
      "{",
      fc.tuple(key, tie("value")).map(([name, inner]) => [name, ":", ...(inner as string[])]),
      "}",
    ),
  ),
})) as { value: fc.Arbitrary<string[]> };
const laidOut = value.chain((tokens) =>
  fc.array(gap, { minLength: tokens.length + 1, maxLength: tokens.length + 1 }).map((gaps) => ({ tokens, gaps })),
);
const textOf = ({ tokens, gaps }) => gaps.map((space, at) => space + (tokens[at] ?? "")).join("");

test("opening a body and sending it unchanged is no edit", () => {
  fc.assert(
    fc.property(laidOut.map(textOf), (text) => keepLayout(text, formatJson(text)) === text),
    RUNS,
  );
});

test("changing keys and values changes no other byte", () => {
  fc.assert(
    fc.property(laidOut, fc.array(fc.nat(), { minLength: 1, maxLength: 3 }), ({ tokens, gaps }, picks) => {
      const changed = [...tokens];
      const places = [...tokens.keys()].filter((at) => !"{}[]:,".includes(tokens[at]));
      for (const pick of places.length > 0 ? picks : []) changed[places[pick % places.length]] = '"new"';
      const wanted = textOf({ tokens: changed, gaps });
      expect(keepLayout(textOf({ tokens, gaps }), formatJson(wanted))).toBe(wanted);
    }),
    RUNS,
  );
});

test("whatever is typed, exactly its tokens are sent, and a compact body stays compact", () => {
  fc.assert(
    fc.property(laidOut, laidOut, (before, after) => {
      const typed = formatJson(textOf(after));
      expect(splitJson(keepLayout(textOf(before), typed)).tokens).toEqual(after.tokens);
      expect(keepLayout(before.tokens.join(""), typed)).toBe(after.tokens.join(""));
    }),
    RUNS,
  );
});

test("a member that is added leaves every byte around it", () => {
  fc.assert(
    fc.property(laidOut.map(textOf), laidOut.map(textOf), (first, last) => {
      const [start, end] = [`{"first":${first}`, `,"last":${last}}\n`];
      const sent = keepLayout(start + end, formatJson(`${start},"added":7${end}`));
      expect(sent.slice(0, start.length + 1)).toBe(`${start},`);
      expect(sent.slice(-end.length)).toBe(end);
    }),
    RUNS,
  );
});

test.each([
  ['{"a": 1, "b": 2}', '{"a":1,"b":2,"c":[3,4]}', '{"a": 1, "b": 2, "c": [3, 4]}'],
  ['{\n    "a": 1,\n    "b": 2\n}\n', '{"a":1,"b":2,"c":3}', '{\n    "a": 1,\n    "b": 2,\n    "c": 3\n}\n'],
  ['{\r\n\t"a": 1,\r\n\t"b": 2\r\n}', '{"a":1}', '{\r\n\t"a": 1\r\n}'],
  ['{"a":1,"b":2}', '{\n  "a": 1,\n  "b": tr ue\n}', '{"a":1,"b": tr ue\n}'],
  ['{"a":1}', "plain  words, typed\nover it", "plain  words, typed\nover it"],
])("%j typed as %j is sent as %j", (original, typed, sent) => {
  expect(keepLayout(original, typed)).toBe(sent);
});
