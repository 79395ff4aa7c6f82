import { expect, test } from "vitest";
import { basisOf, formatShare, phraseOf, withTerm } from "./wording";

test("a share is 100% or 0% only when it is all or none", () => {
  expect([1, 0.9999, 0.944, 0.004, 0].map(formatShare)).toEqual(["100%", "99%", "94%", "under 1%", "0%"]);
});

test.each([
  ["body.depot", "value", "d7", "have depot d7"],
  ["body.currency", "value", "EUR ", 'have currency "EUR "'],
  ["body.coupon", "value", "", 'have coupon ""'],
  ["body[0].id", "type", "a string", "have body[0].id as a string"],
  ["body.total", "range", "at least 1000", "have total at least 1000"],
  ["body.address", "absent", null, "have no address"],
  ["body.coupon", "present", "any value", "have coupon"],
  ["header.tenant", "absent", null, "have no header tenant"],
  ["appId", "value", "shop", "have the property appId shop"],
])("%s of kind %s with %j reads as: %s", (field, kind, value, words) => {
  expect(Object.values(phraseOf({ field, kind, value })).join(" ").trim()).toBe(words);
});

test("it says when there was nothing to compare against, and when it used a sample", () => {
  expect(basisOf({ total: 9, baselineTotal: 0, sampled: false })).toMatch(/most of them share.*too few other failures/);
  expect(basisOf({ total: 9000, baselineTotal: 1, sampled: true })).toMatch(/with 1 other failure of .* a sample\.$/);
});

test("a term is added to a search once", () => {
  expect(withTerm(undefined, "body.a:1")).toBe("body.a:1");
  expect(withTerm("x body.a:1", "body.a:1")).toBe("x body.a:1");
  expect(withTerm("-body.a:1 body.a:12", "body.a:1")).toBe("-body.a:1 body.a:12 body.a:1");
});
