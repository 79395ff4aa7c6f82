import { expect, test } from "vitest";
import { Masks } from "./masks";

test.each<[string, (string | null)[], boolean]>([
  ["body.card.number", ["Card", "NUMBER"], true],
  ["body.card", ["card", "expiry", "year"], true],
  ["body.card", ["cardholder"], false],
  ["body.card.number", ["card"], false],
  ["body.card.number", ["card.number"], true],
  ["body.card.number", ["other", "card", "number"], false],
  ["body.card.number", ["message", "card", "number"], true],
  ["body.items.card", ["items", null, "card"], true],
  ["body.items[0].card", ["items", null, "card"], true],
  ["body.items.0.card", ["items", null, "card"], true],
  ["body.items.*.card", ["items", null, "card"], true],
  ["body.cards.*", ["cards", null], true],
  ["body.2", ["1"], false],
  ["body.*.password", ["password"], true],
  ["body.**.password", ["a", null, "b", "password"], true],
  ["body.*.password", ["a", "oldpassword"], false],
  ["body.*password*", ["a", "oldPasswordHash"], true],
  ['body."first name"', ["First Name"], true],
  ["header.authorization", ["headers", "Authorization"], true],
  ["header.authorization", ["authorization"], false],
])("%s on the body's %j", (mask, steps, hidden) => {
  expect(new Masks([mask]).hides("body", steps)).toBe(hidden);
});

test("a typed name is hidden however it is spelled", () => {
  const masks = new Masks(["body.items.card", "header.X-*-Key", "correlation_id"]);
  const hidden = ["body.items[2].card", "BODY.items.0.card.last4", "header.x-api-key", "correlation"];
  const shown = ["body.items", "header.x-key", "replyTo"];
  expect([...hidden, ...shown].filter((field) => masks.hidesNamed(field))).toEqual(hidden);
});
