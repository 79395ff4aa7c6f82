import { describe, expect, test } from "vitest";
import { errorPattern } from "@/lib/codec/pattern";
import { groupBy } from "@/lib/support/collections";
import { learnTemplates } from "./mining";
import { type Template, templateFinder } from "./templates";

const list = (words: string) => words.split(" ");
const FIRST = list("Ann Bo Cyril Dana Émile Fay Gus Hana Ivo Jun Kai Lea Mo Noor Oda");
const LAST = list("Abara Berg Costa Diaz Eze Fox Gill Holm Ito Jones Kim Lund Moss Novak O'Hara Park Quinn");
const WORDS = list("oak wool lamp chair kettle basket vase green small linen copper walnut blanket rug tray");
const at = (from: string[], n: number) => from[n % from.length];
const letters = (n: number) =>
  [...(n * 7919 + 500_000).toString(20)].map((d) => "ghijklmnopqrstuvwxyz"[Number.parseInt(d, 20)]).join("");
const person = (n: number) => `${at(FIRST, n)} ${at(LAST, n)}`;
const times = (count: number, text: (n: number) => string) => Array.from({ length: count }, (_, n) => text(n));

function learn(texts: string[], known: Template[] = []) {
  const seen = groupBy(texts.map(errorPattern), (pattern) => pattern);
  return learnTemplates(
    known,
    [...seen].map(([pattern, all]) => ({ pattern, count: all.length })),
  );
}

/** The causes of the texts, when learning ran after the first few and again after all. */
function causesOf(texts: string[]): string[] {
  const find = templateFinder(
    [14, 30, 70, texts.length].reduce((known, come) => learn(texts.slice(0, come), known), []),
  );
  return [...new Set(texts.map(errorPattern).map((pattern) => find(pattern) ?? pattern))].sort();
}

test.each<[string, (n: number) => string]>([
  ["Customer <text> has no address", (n) => `Customer ${person(n)} has no address`],
  ["Customer <text> has no address", (n) => `Customer ${at(FIRST, n % 5)} ${at(LAST, n)} has no address`],
  ["Unknown customer <text>", (n) => `Unknown customer ${n % 3 ? person(n) : at(LAST, n)}`],
  ["<text> is locked", (n) => `${person(n)} is locked`],
  ["No page <text>", (n) => `No page ${at(WORDS, n)}-${letters(n)}`],
  ["Coupon '<text>' is spent", (n) => `Coupon '${letters(n).toUpperCase()}' is spent`],
  ["Unknown field <text>", (n) => `Unknown field ${letters(n)}`],
  ["No route to <text>", (n) => `No route to ${letters(n)}.${at(list("eu us ap"), n)}.example.com`],
  ["Cannot read /<text>", (n) => `Cannot read /${at(list("in out"), n)}/${at(WORDS, n)}/${letters(n)}`],
  [
    "Product <text> is sold out",
    (n) => `Product ${at(WORDS, n)} ${at(WORDS, n >> 2)} ${at(WORDS, n >> 5)} is sold out`,
  ],
  ["<text> may not pay <text> for <text>", (n) => `${person(n)} may not pay ${person(n * 7 + 3)} for ${letters(n)}`],
  [
    "Bad comment: <text>",
    (n) => `Bad comment: ${times(4 + (n % 9), (w) => (w === n % 5 ? "is" : letters(n * 13 + w))).join(" ")}`,
  ],
  ["'<text>'", (n) => `'${letters(n)}'`],
  ["用户<text>不存在", (n) => `用户${String.fromCharCode(0x4e50 + (n % 97), 0x5e00 + n)}不存在`],
])("learns %s", (template, text) => {
  expect(causesOf(times(400, text))).toEqual([template]);
});

describe("keeps apart", () => {
  const REASONS = [
    "card declined",
    "insufficient funds",
    "card expired",
    "bank offline",
    "limit reached",
    "fraud suspected",
    "wrong pin",
    "account closed",
    "currency mismatch",
    "issuer busy",
    "card stolen",
    "try later",
    "bad signature",
    "duplicate charge",
  ];
  test.each<[string, string[]]>([
    ["three values that recur", list("payments shipping search").map((name) => `Service ${name} is down`)],
    ["reasons", REASONS.map((reason) => `Payment failed: ${reason}`)],
    ["columns", [...WORDS, ...LAST].map((name) => `null value in column "${name}" violates not-null constraint`)],
    ["statuses", times(25, (n) => `Request failed with status code ${400 + n}`)],
    ["operations", WORDS.concat(times(20, letters)).map((verb) => `Failed to ${verb} the order`)],
  ])("%s", (_, errors) => {
    expect(causesOf(errors)).toHaveLength(errors.length);
    expect(causesOf(times(600, (n) => at(errors, n)))).toHaveLength(errors.length);
  });

  test.each([
    [["Customer <text> has no address", "Customer <text> is blocked", "Customer <text> was not found"]],
    [["Customer <text> not found", "Product <text> not found"]],
    [list("Author Customer Driver Owner Tenant").map((kind) => `${kind} <text> not found`)],
    [["Customer <text> account not found", "Customer <text> not found"]],
    [list("gelöscht gesperrt insolvent unbekannt verzogen").map((state) => `Kunde <text> ${state}`)],
    [list("403 404 429 500 503").map((status) => `HTTP ${status} for <text>`)],
    [list("DHL GLS UPS").map((carrier) => `${carrier} has no label for <text>`)],
    [REASONS.map((reason) => `Charging <text> failed: ${reason}`).sort()],
  ])("families that each have a variable: %j", (templates) => {
    const text = (n: number) =>
      at(templates, n).replace("<text>", person(Math.floor(n / templates.length) + 31 * (n % templates.length)));
    expect(causesOf(times(60 * templates.length, text))).toEqual(templates);
  });

  test("an error that only begins like a learnt one", () => {
    const find = templateFinder(learn(times(50, (n) => `Lookup failed: ${letters(n)}`)));
    expect(find("Lookup failed: zanzibar")).toBe("Lookup failed: <text>");
    for (const other of ["timeout", "connection refused", "HTTP 503"])
      expect(find(`Lookup failed: ${other}`)).toBeUndefined();
  });

  test("a recurring error among free text", () => {
    const free = times(300, (n) => `Job failed: ${times(10, (w) => letters(n * 10 + w)).join(" ")}`);
    expect(causesOf([...times(20, () => "Job failed: disk is full"), ...free])).toEqual([
      "Job failed: <text>",
      "Job failed: disk is full",
    ]);
  });
});
