import fc from "fast-check";
import { expect, test } from "vitest";
import { endsOf, exactKey, keysTaken, mayMeet, topicKeys } from "./keys";

function matches(pattern: string[], key: string[]): boolean {
  const [head, ...rest] = pattern;
  if (head === undefined) return key.length === 0;
  if (head === "#") return matches(rest, key) || (key.length > 0 && matches(pattern, key.slice(1)));
  return key.length > 0 && (head === "*" || head === key[0]) && matches(rest, key.slice(1));
}

const keysUpTo = (length: number): string[][] =>
  length === 0 ? [[]] : [[], ...keysUpTo(length - 1).flatMap((key) => ["a", "b", "c"].map((word) => [word, ...key]))];

test("agrees with trying every key", () => {
  const everyKey = keysUpTo(6);
  const pattern = fc.array(fc.constantFrom("a", "b", "*", "#"), { maxLength: 3 });
  fc.assert(
    fc.property(pattern, pattern, (bound, carried) => {
      const keys = everyKey.filter((key) => matches(carried, key));
      const taken = keys.filter((key) => matches(bound, key));
      const [binding, given] = [topicKeys(bound.join(".")), topicKeys(carried.join("."))];
      const verdict = keysTaken(binding, given);
      expect(verdict === "none").toBe(taken.length === 0);
      if (verdict === "all") expect(taken.length).toBe(keys.length);
      if (verdict !== "none") expect(mayMeet(endsOf(binding), endsOf(given))).toBe(true);
    }),
    { seed: 6, numRuns: 400 },
  );
});

test.each([
  [topicKeys("#"), topicKeys("order.*"), "all"],
  [topicKeys("order.#"), topicKeys("order.*.eu"), "all"],
  [topicKeys("order.*"), topicKeys("order.#"), "some"],
  [exactKey("#"), exactKey("order"), "none"],
  [topicKeys("order"), exactKey("#"), "none"],
])("a binding for %o takes of %o: %s", (bound, keys, verdict) => {
  expect(keysTaken(bound, keys)).toBe(verdict);
});
