import { expect, test } from "vitest";
import { formatJson, jsonProblem, laidOutLike } from "./format-json";

test("formatting keeps every token as it was written", () => {
  expect(formatJson('{"b":9007199254740993,"2":1.50,"b":[1E400,-0],"s":"\\u00e9, {\\/}","e":{}}')).toBe(
    [
      "{",
      '  "b": 9007199254740993,',
      '  "2": 1.50,',
      '  "b": [',
      "    1E400,",
      "    -0",
      "  ],",
      '  "s": "\\u00e9, {\\/}",',
      '  "e": {}',
      "}",
    ].join("\n"),
  );
});

test.each([
  ["is not JSON", '{"a":1,}'],
  ["would be too long", `[${"0,".repeat(300_000)}0]`],
  ["is nested without end", "[".repeat(100_000) + "]".repeat(100_000)],
])("a text that %s is not formatted", (_, text) => {
  expect(formatJson(text)).toBeUndefined();
});

test("a warning says where JSON is broken", () => {
  expect(jsonProblem('{"a": 1,\n "b": }')).toMatch(/line 2, at character 7/);
  expect(jsonProblem("[1]")).toBeUndefined();
});

test("the original is formatted for comparison only when the edit was", () => {
  expect(laidOutLike('{\n  "a": 2\n}', '{"a":1}')).toBe('{\n  "a": 1\n}');
  expect(laidOutLike('{"a":2}', '{"a":1}')).toBe('{"a":1}');
});
