import { expect, test } from "vitest";
import { Redactor } from "./redactor";
import { CARD, PASSWORD } from "./test-messages";

function redactorOf(...values: string[]) {
  const redactor = new Redactor("#");
  for (const value of values) redactor.add(value);
  return redactor;
}

const LONG = Array.from({ length: 60 }, (_, index) => `k${index}x`).join("");

test.each([
  [PASSWORD, PASSWORD.toUpperCase()],
  [PASSWORD, JSON.stringify(PASSWORD).slice(1, -1)],
  [PASSWORD, JSON.stringify(JSON.stringify(PASSWORD)).slice(3, -3)],
  [PASSWORD, String.raw`hunter2-\u0022Zo\u00EB\u0022\/\u0026\u002Bx`],
  [PASSWORD, String.raw`hunter2-"Zo\xc3\xab"/&+x`],
  [PASSWORD, encodeURIComponent(PASSWORD)],
  [PASSWORD, "hunter2-&quot;Zo&#235;&quot;/&amp;+x"],
  [PASSWORD, Buffer.from(`ann:${PASSWORD}`).toString("base64")],
  [PASSWORD, Buffer.from(PASSWORD).toString("hex")],
  [CARD, "4111 1111 1111 1111"],
  ["4111-1111-1111-1111", CARD],
  ["Bearer abc.def.ghi", "abc.def.ghi"],
  [LONG, LONG],
  [LONG, LONG.slice(0, 100)],
])("%s is found as %s", (value, spelled) => {
  expect(redactorOf(value).error(`Refused <${spelled}> today`)).toBe("Refused <#> today");
});

test("what is left of a value that was cut short goes too", () => {
  const redactor = redactorOf("sk_live_51Habcdefgh");
  expect(redactor.error("key sk_live_51H... is bad")).toBe("key #... is bad");
  expect(redactor.error("key …51Habcdefgh is bad")).toBe("key …# is bad");
  expect(redactor.error("the key is sk_live_51Ha")).toBe("the key is #");
  expect(redactor.value("sk_live_51Hother")).toBe("sk_live_51Hother");
});

test("a short value counts only where it is quoted as one", () => {
  const redactor = redactorOf("123", "GR", "7", "2027", "true");
  expect(redactor.error('cvv 123 of "GR" with n=7 in 2027')).toBe('cvv # of "#" with n=# in #');
  const unrelated = "ORD-123 and 1234 were GRanted on 2027-01-31, try 7 is true";
  expect(redactor.error(unrelated)).toBe(unrelated);
  expect(redactor.value("123")).toBe("123");
});

test("of content without fields any word goes, and of unread content the whole error", () => {
  const redactor = new Redactor("#");
  redactor.addWordsOf("user=ann@example.com&pass=swordfish");
  expect(redactor.error("Login of ann@example.com with swordfish failed")).toBe("Login of # with # failed");
  redactor.addUnknown();
  expect(redactor.error("Login failed")).toBe("#");
});
