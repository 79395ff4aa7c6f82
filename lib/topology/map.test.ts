import { expect, test } from "vitest";
import {
  bind,
  captured,
  catchAll,
  deadLetters,
  exchange,
  type Part,
  queue,
  retryLoop,
  survey,
  withConsumers,
} from "./fixtures/build";
import { describeQueue } from "./queue-list";
import { viewOf } from "./view";

const mapOf = (...parts: (Part | Part[])[]) => describeQueue(viewOf(survey(...parts), "default"), "work").map;
const work = queue("work", deadLetters("dlx"));

test.each<[string[], (Part | Part[])[]]>([
  [["nixie"], [work, catchAll, captured("dead")]],
  [["unwatched"], [work, catchAll]],
  [["consumer"], [work, exchange("dlx", "fanout"), queue("dead", {}, withConsumers(2)), bind("dlx", "dead")]],
  [["nowhere"], [queue("work")]],
  [["nowhere"], [work]],
  [["nowhere"], [work, exchange("dlx", "direct")]],
  [["loop"], [retryLoop]],
  [["nixie"], [retryLoop, captured("work.wait")]],
])("the path ends in %s (%#)", (endings, parts) => {
  expect(mapOf(...parts).endings).toEqual(endings);
});

test("draws the way in, and a wait with its TTL", () => {
  const { nodes, edges } = mapOf(retryLoop, bind("amq.topic", "work", "a.*"), bind("amq.topic", "work", "b.*"));
  expect(nodes).toContainEqual(expect.objectContaining({ kind: "wait", label: "work.wait", detail: "waits 5 s" }));
  expect(edges).toContainEqual({ from: "exchange:amq.topic", to: "queue:work", label: "a.* +1", kind: "in" });
});

test("counts the branches it leaves out", () => {
  const many = Array.from({ length: 20 }, (_, index) => [queue(`d${index}`), bind("dlx", `d${index}`)]);
  expect(mapOf(work, exchange("dlx", "fanout"), ...many).nodes).toContainEqual(
    expect.objectContaining({ label: "12 more queues" }),
  );
});
