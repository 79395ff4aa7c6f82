import { expect, test } from "vitest";
import { readBatch } from "./batch-items";

const items = JSON.stringify([{}, { routingKey: "own" }, { exchange: "other", broker: "b" }]);

test("a chosen exchange is used by each message that names none", () => {
  expect(readBatch(items, "a", { exchange: "shop", routingKey: "key" })).toEqual([
    { broker: "a", exchange: "shop", routingKey: "key" },
    { broker: "a", exchange: "shop", routingKey: "own" },
    { broker: "b", exchange: "other" },
  ]);
});

test("a chosen queue never turns a message's routing key into the name of another queue", () => {
  expect(readBatch(items, undefined, { exchange: "", routingKey: "reports" })).toEqual([
    { exchange: "", routingKey: "reports" },
    { routingKey: "own" },
    { broker: "b", exchange: "other" },
  ]);
});
