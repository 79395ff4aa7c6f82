import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { describeFailure } from "@/lib/codec/describe";
import { WRAPPED_SAMPLES } from "@/lib/codec/frameworks/test-wrapped";
import { errorPattern } from "@/lib/codec/pattern";
import { arrival } from "@/lib/codec/test-wire";
import { draftOfFailure } from "@/lib/records/draft";
import { wildcard } from "@/lib/support/wildcard";
import { exactKey, keysTaken, topicKeys } from "@/lib/topology/keys";
import { compileMatch, subjectOf } from "./match";
import { topic } from "./patterns";

const failure = (errorMessage: string, reason = "error") => ({
  cause: {
    broker: "default",
    queue: "orders.payments",
    reason,
    messageType: "OrderPlaced",
    errorType: "GatewayTimeout",
    pattern: errorPattern(errorMessage),
  },
  routingKey: "order.placed.eu",
  errorMessage,
  arrival: { properties: Buffer.alloc(2) },
});

test.each([
  [{}, true],
  [{ queue: "orders.*", broker: "default" }, true],
  [{ queue: "orders" }, false],
  [{ broker: "eu" }, false],
  [{ routingKey: "order.*.eu" }, true],
  [{ routingKey: "order.*" }, false],
  [{ reasons: ["rejected"] }, false],
  [{ messageType: "Order*", errorType: "*Timeout" }, true],
  [{ messageType: "Order*", errorType: "Timeout" }, false],
  [{ error: "TIMED OUT" }, true],
  [{ error: "timed out after <#> ms" }, true],
  [{ error: "GatewayTimeout: Charging" }, true],
  [{ error: "after 6000 ms" }, false],
  [{ errorRegex: "after 5\\d{3} ms$" }, true],
  [{ errorRegex: "^timed" }, false],
  [{ header: { name: "tenant" } }, false],
])("%j matches: %s", (match, expected) => {
  expect(compileMatch(match).matches(failure("Charging timed out after 5012 ms"))).toBe(expected);
});

test.each(["maxlen", "maxlenbytes"])("%s matches only when overflows are named", (reason) => {
  expect(compileMatch({ queue: "*" }).matches(failure("", reason))).toBe(false);
  expect(compileMatch({ reasons: ["maxlen"] }).matches(failure("", reason))).toBe(true);
});

const arrived = (message, described = describeFailure(message, {})) =>
  subjectOf(draftOfFailure("default", message, described, new Date()), described);

describe.each(Object.entries(WRAPPED_SAMPLES))("a wrapped error in %s", (_, { message, outer, inner }) => {
  const matches = (match) => compileMatch(match).matches(arrived(message));

  test("matches by either exception", () => {
    for (const { type, text } of [outer, inner]) {
      expect(matches({ errorType: type })).toBe(true);
      expect(matches({ error: `${type}: ${text}` })).toBe(true);
      expect(matches({ errorRegex: `^${text}$` })).toBe(true);
      expect(matches({ errorType: type, error: errorPattern(text) })).toBe(true);
    }
  });

  test("does not match by a mix of the two, or against another condition", () => {
    expect(matches({ errorType: outer.type, error: inner.text })).toBe(false);
    expect(matches({ errorType: inner.type, errorRegex: outer.text })).toBe(false);
    expect(matches({ errorType: outer.type, queue: "other" })).toBe(false);
    expect(matches({ errorType: outer.type, routingKey: "other" })).toBe(false);
  });
});

test("a header that the admin named outranks the outer exception too", () => {
  const message = arrival({ headers: { "NServiceBus.ExceptionInfo.ExceptionType": "Outer", kind: "Own" } });
  const subject = arrived(message, describeFailure(message, { errorTypeHeader: "kind" }));
  expect(compileMatch({ errorType: "Outer" }).matches(subject)).toBe(false);
});

test("the outer exception is read only when a rule needs it, and then once", () => {
  const { message, inner } = WRAPPED_SAMPLES.Spring;
  const described = describeFailure(message, {});
  const outerError = vi.fn(described.outerError);
  const subject = arrived(message, { ...described, outerError });
  for (const match of [{}, { routingKey: "other" }, { errorType: inner.type }, { queue: "other", error: "none" }])
    compileMatch(match).matches(subject);
  expect(outerError).not.toHaveBeenCalled();
  for (const match of [{ error: "none" }, { errorType: "None" }]) compileMatch(match).matches(subject);
  expect(outerError).toHaveBeenCalledOnce();
});

test("patterns that would backtrack for ever give their answer", () => {
  expect(compileMatch({ errorRegex: "^(a+)+$" }).matches(failure(`${"a".repeat(1999)}!`))).toBe(false);
  expect(wildcard(`${"*a".repeat(100)}*b`)("a".repeat(255))).toBe(false);
  expect(topic(`${"#.a.".repeat(60)}b`)(`${"a.".repeat(127)}a`)).toBe(false);
});

const joined = (parts: string[], by: string) =>
  fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 6 }).map((picked) => picked.join(by));

test("a wildcard agrees with its regular expression", () => {
  const agrees = (pattern: string, text: string) =>
    wildcard(pattern)(text) === new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text);
  fc.assert(fc.property(joined(["a", "b", "*"], ""), joined(["a", "b", ""], ""), agrees), { seed: 1, numRuns: 2000 });
});

test("a topic pattern agrees with the routing of a binding", () => {
  const agrees = (pattern: string, key: string) =>
    topic(pattern)(key) === (keysTaken(topicKeys(pattern), exactKey(key)) === "all");
  const keys = joined(["a", "b", ""], ".");
  fc.assert(fc.property(joined(["a", "b", "*", "#"], "."), keys, agrees), { seed: 1, numRuns: 2000 });
});
