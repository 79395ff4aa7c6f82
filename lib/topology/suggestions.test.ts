import { expect, test } from "vitest";
import { judgeCapture } from "./capture-check";
import { captured, catchAll, deadLetters, lavin, queue, rabbit, retryLoop, survey } from "./fixtures/build";
import { suggestQueues } from "./suggestions";
import { viewOf } from "./view";

test("suggests by route and by framework name, and never a work queue", () => {
  const errorQueues = [
    "a_error",
    "a_skipped",
    "a.XQ",
    "a-error",
    "a.dlq",
    "error",
    "EasyNetQ_Default_Error_Queue",
    "wolverine-dead-letter-queue",
    "OrdersDLQ",
  ];
  const others = ["a", "a.DQ", "payment.failed", "deadlines", "taken.dlq"];
  const vhost = survey(
    catchAll,
    queue("b", deadLetters("dlx")),
    [...errorQueues, ...others].map((name) => queue(name)),
    captured("taken.dlq"),
  );
  const suggestions = suggestQueues(viewOf(vhost, "default"));
  expect(suggestions.map((suggestion) => suggestion.queue)).toEqual(["dead", ...errorQueues]);
  expect(suggestions[0]).toMatchObject({ reasons: ['Receives the dead letters of "b"'], warnings: [] });
  expect(suggestions[1]?.reasons.join()).toContain("MassTransit");
});

test("a wait queue comes last, with a warning", () => {
  const suggestions = suggestQueues(viewOf(survey(retryLoop, queue("z.dlq")), "default"));
  expect(suggestions).toMatchObject([
    { queue: "z.dlq" },
    { queue: "work.wait", warnings: [expect.stringContaining("is a wait queue")] },
  ]);
});

test("warns of a delivery limit only where there is one, and suggests -1 only where it is safe", () => {
  const warnings = (product: typeof lavin, table = {}) =>
    judgeCapture(survey(product, queue("dead", table, { type: "quorum" })), "dead").warnings;
  expect(warnings(rabbit("3.13.0"))).toEqual([]);
  expect(warnings(rabbit("4.0.0"))).toEqual([expect.stringMatching(/delivery limit of 20.*-1/)]);
  expect(warnings(lavin, { "delivery-limit": 3 })).toEqual([expect.stringMatching(/limit of 3.*Remove the limit/)]);
});
