import fc from "fast-check";
import { expect, test } from "vitest";
import { exactPattern, matchPattern } from "./pattern";

const names = new Set(["orders", "orders.dlq", "Orders2", "amq.gen-1", "Aorders"]);

test.each([
  ["ders", ["orders", "orders.dlq", "Orders2", "Aorders"]],
  ["^(?!amq\\.|A).*s$", ["orders"]],
  ["(?i)^orders(?!\\.)", ["orders", "Orders2"]],
  ["\\Aorders\\Z", ["orders"]],
  ["s[[:digit:]]", ["Orders2"]],
  ["\\Qs.d\\E", ["orders.dlq"]],
  ["^(?P<name>orders)$", ["orders"]],
  ["^orders(", null],
])("reads %s as PCRE does", (pattern, matched) => {
  expect(matchPattern(pattern, names)).toEqual(matched);
});

test("gives up on a pattern that backtracks for ever", () => {
  expect(matchPattern("^(?=a)(a+)+$", new Set([`${"a".repeat(200)}!`]))).toBeNull();
});

test("an exact pattern matches its own name and no other", () => {
  const name = fc.string({ unit: fc.constantFrom(..."ab.*+?^$\\()[]{}|- /é"), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(name, name, (own, other) => {
      expect(matchPattern(exactPattern(own), new Set([own, other]))).toEqual([own]);
      expect(new RegExp(exactPattern(own)).test(other)).toBe(own === other);
    }),
    { seed: 6 },
  );
});
