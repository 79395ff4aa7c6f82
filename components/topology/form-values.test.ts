import { expect, test } from "vitest";
import { freeKeysText, parseFreeKeys, readSettings } from "./form-values";

test("keys without a field survive the form with their types", () => {
  const free = {
    "ha-params": ["a", "b"],
    "federation-upstream": "12",
    count: 12,
    note: "a = b\nc",
    "dead-letter-routing-key": "",
  };
  expect(parseFreeKeys(freeKeysText({ ...free, "max-length": 5 }))).toEqual(free);
});

test("reads numbers, a TTL of zero and the default exchange, and leaves other text to be refused", () => {
  const form = new FormData();
  const fields = {
    "message-ttl": " 0 ",
    "max-length": "1,000",
    expires: "",
    "dead-letter-exchange": "amq.default",
    "dead-letter-routing-key": "7",
  };
  for (const [name, value] of Object.entries(fields)) form.set(name, value);
  expect(readSettings(form, "x-")).toEqual({
    "x-message-ttl": 0,
    "x-max-length": "1,000",
    "x-dead-letter-exchange": "",
    "x-dead-letter-routing-key": "7",
  });
});

test("names a line that is no key and value", () => {
  expect(() => parseFreeKeys("a = 1\nlazy")).toThrow('"lazy" is not of the form key = value.');
});
