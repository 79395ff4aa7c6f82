import { expect, test } from "vitest";
import {
  deadLetters,
  lavin,
  operatorPolicy,
  type Part,
  policy,
  queue,
  rabbit,
  survey,
  withConsumers,
} from "./fixtures/build";

const inForce = (...parts: Part[]) => survey(parts).queues.get("q");
const quorum = { type: "quorum" };

test("the lowest number wins, and an argument wins the route", () => {
  const settings = inForce(
    queue("q", { "message-ttl": 1000, "max-length": 500, ...deadLetters("own") }),
    policy("p", "q", { "message-ttl": 9000, "max-length": 50, expires: 60_000, ...deadLetters("other", "key") }),
    operatorPolicy("cap", "q", { "max-length": 5 }),
  )?.settings;
  expect(settings).toEqual({
    "message-ttl": { value: 1000, source: "argument" },
    "max-length": { value: 5, source: "operator policy", policy: "cap" },
    expires: { value: 60_000, source: "policy", policy: "p" },
    "dead-letter-exchange": { value: "own", source: "argument" },
    "dead-letter-routing-key": { value: "key", source: "policy", policy: "p" },
  });
});

test("a policy wins overflow on a quorum queue only", () => {
  const overflow = (more: object) =>
    inForce(queue("q", { overflow: "drop-head" }, more), policy("p", "q", { overflow: "reject-publish" }))?.settings
      .overflow?.value;
  expect([overflow({}), overflow(quorum)]).toEqual(["drop-head", "reject-publish"]);
});

test.each([
  ["none on RabbitMQ 3", [rabbit("3.13.7"), queue("q", {}, quorum)], undefined],
  ["20 on RabbitMQ 4", [rabbit("4.0.1"), queue("q", {}, quorum)], 20],
  ["none on a classic queue", [rabbit("4.0.1"), queue("q")], undefined],
  ["switched off by -1", [rabbit("4.1.0"), queue("q", { "delivery-limit": -1 }, quorum)], undefined],
  [
    "finite against -1",
    [rabbit("4.1.0"), queue("q", { "delivery-limit": -1 }, quorum), policy("p", "q", { "delivery-limit": 50 })],
    50,
  ],
  ["none by default on LavinMQ", [lavin, queue("q", {}, quorum)], undefined],
  ["set on any LavinMQ queue", [lavin, queue("q"), policy("p", "q", { "delivery-limit": 3 }, 0, "quorum_queues")], 3],
])("the delivery limit is %s", (_, parts, limit) => {
  expect(inForce(...parts)?.settings["delivery-limit"]?.value).toBe(limit);
});

test("RabbitMQ skips a policy that has a key the queue's type lacks", () => {
  const policies = [
    policy("high", "q", { "delivery-limit": 3, "max-length": 1 }, 9),
    policy("low", "q", { "max-length": 2 }),
  ];
  expect(inForce(queue("q"), ...policies)?.policy?.name).toBe("low");
  expect(inForce(queue("q", {}, quorum), ...policies)?.policy?.name).toBe("high");
});

test("the broker's report decides a tie, and an unreadable pattern", () => {
  const reported = queue("q", {}, withConsumers(0, { policy: "b" }));
  expect(inForce(reported, policy("a", "q", { expires: 1 }), policy("b", "q", { expires: 2 }))?.policy?.name).toBe("b");
  expect(inForce(reported, policy("b", "^(?>q)", { expires: 2 }))?.policy?.name).toBe("b");
});
