import { expect, test } from "vitest";
import { parseSearch } from "@/lib/search/syntax";
import { Values, valueIn, wantedTerms } from "./values";

const named = (q: string) => parseSearch(q).flatMap((one) => wantedTerms(one).flatMap((term) => valueIn(term) ?? []));
const valuesOf = (q: string, isDistinctive = true) =>
  new Values(named(q).map((value) => ({ ...value, isDistinctive })));

test.each([
  ["queue:orders reason:rejected type:Order after:2h body.total:>100 has:body.coupon body.a:*", []],
  ["ada -text:test -body.country:GR", ["ada"]],
  ["body.email:*@acme.example OR header.user:ada", ["@acme.example", "ada"]],
  ['"email":"ada@x.example" key:user.ada error:declined', ["ada@x.example", "user.ada", "declined"]],
])("%s names %j", (q, texts) => {
  expect(named(q).map(({ text }) => text)).toEqual(texts);
});

test.each([
  ["ada@x.example", "Call ADA@x.example, twice: ada@x.example.", "Call (erased), twice: (erased)."],
  ["ada@x.example", "adaax.example", "adaax.example"],
  ["body.order:ORD-1042", "ORD-1042 and ORD-10425", "(erased) and ORD-10425"],
  ["Anna", "Anna, not Hannah", "(erased), not Hannah"],
  ['"Jürgen Groß"', "for JÜRGEN\nGROß", "for (erased)"],
  ["张伟", "用户张伟不存在", "用户(erased)不存在"],
  ["Jürgen", String.raw`{"name":"J\u00fcrgen"}`, "(erased)"],
  ["ada@x.example", String.raw`^user ada@x\.example$`, "(erased)"],
  ["ada@x.example", "q=ada%40x.example", "(erased)"],
])("erasing %s turns %j into %j", (q, text, left) => {
  expect(valuesOf(q).blank(text)).toBe(left);
});

test("a value that is not distinctive counts only in a search for exactly it", () => {
  const values = valuesOf("body.id:42", false);
  expect(values.blank("42 orders")).toBe("42 orders");
  const searches = ["body.id:42", "42", "body.id:421", "body.quantity:42", "-body.id:42", "(queue:a"];
  expect(searches.filter((q) => values.areAskedBy(q))).toEqual(["body.id:42", "42"]);
});
