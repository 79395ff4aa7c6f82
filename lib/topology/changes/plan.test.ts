import { describe, expect, test } from "vitest";
import { diagnose } from "../doctor/diagnose";
import {
  bind,
  catchAll,
  deadLetters,
  exchange,
  lavin,
  type Part,
  policy,
  queue,
  rabbit,
  retryLoop,
  survey,
  withConsumers,
} from "../fixtures/build";
import { type Survey, surveyTopology } from "../survey";
import { viewOf } from "../view";
import { type ChangeInput, changeSchema } from "./change";
import { draftChange } from "./plan";
import { previewDraft } from "./preview";
import { simulate } from "./steps";

function tryOut(before: Survey, change: ChangeInput) {
  const draft = draftChange(viewOf(before, "default"), changeSchema.parse(change));
  const captured = draft.steps.flatMap((step) => (step.kind === "capture" ? step.queue : []));
  const after = surveyTopology(simulate(before.topology, draft.steps), new Set([...before.captured, ...captured]));
  return { ...previewDraft(viewOf(before, "default"), draft), draft, after };
}

const orders = [
  exchange("shop", "topic"),
  queue("orders", deadLetters("x")),
  bind("shop", "orders", "order.*"),
  queue("dead"),
];

test.each<[string, (Part | Part[])[]]>([
  ["no route", [queue("q")]],
  ["a missing exchange", [orders]],
  ["an unbound fanout", [orders, exchange("x", "fanout")]],
  ["an unbound topic", [orders, exchange("x", "topic")]],
  ["a direct exchange and a pattern of keys", [orders, exchange("x", "direct")]],
  ["a partly bound topic", [orders, exchange("x", "topic"), bind("x", "dead", "order.paid")]],
  ["a missing queue", [queue("q", deadLetters("", "held"))]],
  ["an ignored header", [catchAll, bind("amq.headers", "dead", "", { arguments: { "x-match": "any", "x-a": 1 } })]],
  ["a retry loop", [retryLoop]],
  ["a wait without a TTL", [queue("a", deadLetters("", "a.retry")), queue("a.retry", deadLetters("", "a"))]],
  [
    "a shadowed route",
    [catchAll, queue("q"), policy("dlx", "^q", deadLetters("dlx")), policy("cap", "^q", { expires: 9 }, 1)],
  ],
  ["a TTL on the dead-letter queue", [catchAll, policy("ttl", ".*", { "message-ttl": 9 })]],
  [
    "a dead-letter queue that expires into itself",
    [catchAll, queue("q"), policy("all", ".*", { "message-ttl": 9, ...deadLetters("dlx") })],
  ],
  [
    "obsolete keys",
    [rabbit("4.1.0"), policy("old", ".*", { "ha-mode": "all", "queue-mode": "lazy", "max-length": 9 })],
  ],
])("the fix for %s leaves no finding", (_, parts) => {
  const before = survey(...parts);
  const fix = diagnose(before)[0]?.fix?.change as ChangeInput;
  expect(diagnose(tryOut(before, fix).after)).toEqual([]);
});

describe("protecting a queue", () => {
  const protect = { kind: "protect", queue: "a.b" } as const;
  const limited = [
    queue("a.b"),
    queue("axb"),
    queue("a.b.c"),
    policy("limits", ".*", { "message-ttl": 60_000, "max-length": 10, "queue-mode": "lazy" }, 7),
  ];

  test("keeps its policy's settings, changes no other queue, and frees the dead-letter queue of them", () => {
    const { effects, after } = tryOut(survey(limited), protect);
    expect(effects).toEqual([
      {
        queue: "a.b",
        policyBefore: "limits",
        policyAfter: "nixie.queue.a.b",
        changes: ["dead-letter-exchange: not set → nixie.dlx.a.b"],
      },
    ]);
    expect(after.queues.get("nixie.dlq.a.b")).toMatchObject({
      captured: true,
      settings: { "message-ttl": undefined, "max-length": undefined },
    });
  });

  test("a second time does nothing", () => {
    expect(tryOut(tryOut(survey(limited), protect).after, protect).steps).toEqual([]);
  });

  test("with a retry loop says that the consumer must end it", () => {
    const { after, warnings } = tryOut(survey(queue("a.b")), { ...protect, retryDelayMs: 120_000 });
    expect(after.cycles.get("a.b")?.map(({ settings }) => settings["message-ttl"]?.value)).toEqual([
      undefined,
      120_000,
    ]);
    expect(warnings.join()).toContain("the consumer must end the loop");
  });

  test("lifts RabbitMQ 4's delivery limit from a quorum dead-letter queue", () => {
    const { after } = tryOut(survey(rabbit("4.1.0"), queue("a.b", {}, { type: "quorum" })), protect);
    expect(after.queues.get("nixie.dlq.a.b")).toMatchObject({
      type: "quorum",
      settings: { "delivery-limit": undefined },
    });
  });

  test("keeps names within 255 bytes", () => {
    const name = "é".repeat(127);
    const { after } = tryOut(survey(queue(name)), { kind: "protect", queue: name });
    const made = [...after.topology.exchanges, ...after.topology.queues, ...after.topology.policies];
    expect(made.map((object) => Buffer.byteLength(object.name) <= 255)).toEqual([true, true, true, true]);
  });

  test.each<[Part[], string]>([
    [[queue("a.b", deadLetters("own"))], "an argument wins over any policy"],
    [[queue("a.b", {}, { type: "stream" })], "streams do not dead-letter"],
    [[lavin, queue("a.b"), policy("top", ".*", { expires: 1 }, 127)], "highest priority LavinMQ allows"],
    [[queue("a.b"), policy("odd", "(?>a)", { expires: 1 })], "cannot evaluate the pattern"],
    [[], "does not exist"],
  ])("is refused with a reason %#", (parts, reason) => {
    expect(() => tryOut(survey(parts), protect)).toThrow(reason);
  });
});

test("taking over a shared wait queue makes a rule for each queue it serves", () => {
  const shared = survey(
    [exchange("retry", "fanout"), queue("hold", { "message-ttl": 5000, ...deadLetters("") }), bind("retry", "hold")],
    [queue("a", deadLetters("retry")), queue("b", deadLetters("retry"))],
  );
  expect(tryOut(shared, { kind: "take-over-loop", queue: "a", maxRetries: 3 }).draft.steps).toEqual([
    { kind: "create-rule", queue: "a", delayMs: 5000, maxRetries: 3 },
    { kind: "create-rule", queue: "b", delayMs: 5000, maxRetries: 3 },
    { kind: "capture", queue: "hold" },
  ]);
});

describe("a policy's preview", () => {
  const vhost = survey(
    catchAll,
    queue("a", {}, withConsumers(0, { ready: 5 })),
    queue("b"),
    policy("dlx", "^[ab]$", deadLetters("dlx"), 1),
  );
  const put = {
    kind: "put-policy",
    name: "dlx",
    pattern: "^[ab]$",
    priority: 1,
    definition: deadLetters("dlx"),
  } as const;

  test("shows the queues it loses", () => {
    expect(tryOut(vhost, { ...put, pattern: "^a$" }).effects).toMatchObject([
      { queue: "b", policyBefore: "dlx", policyAfter: null },
    ]);
  });

  test("warns of the route it displaces and the messages it may drop", () => {
    const { warnings } = tryOut(vhost, {
      ...put,
      name: "cap",
      pattern: "^a$",
      priority: 2,
      definition: { "max-length": 1 },
    });
    expect(warnings.join("\n")).toMatch(/already waiting in "a".*rejected and expired messages are lost/s);
  });

  test("refuses the negative delivery limit that would empty LavinMQ's queues", () => {
    expect(() => tryOut(survey(lavin), { ...put, definition: { "delivery-limit": -1 } })).toThrow(
      "discard every waiting message",
    );
  });
});

test("a clash offers a policy for just what one can change", () => {
  const vhost = survey(queue("q", { "message-ttl": 1000 }), policy("p", "q", { expires: 9 }));
  const declare = (table: Record<string, number>) =>
    tryOut(vhost, { kind: "declare-queue", name: "q", arguments: table }).clash;
  expect(declare({ "x-message-ttl": 1000 })).toBeUndefined();
  expect(declare({ "x-message-ttl": 500 })?.instead).toMatchObject({
    pattern: "^q$",
    definition: { expires: 9, "message-ttl": 500 },
  });
  expect(declare({ "x-message-ttl": 2000 })).toEqual({ explanation: expect.stringContaining("No policy can do this") });
});

test("keeping dead letters lifts a policy's delivery limit without bringing in the default", () => {
  const before = survey(
    rabbit("4.1.0"),
    queue("dlq", {}, { type: "quorum" }),
    policy("p", "dlq", { "delivery-limit": 50 }),
  );
  const { after } = tryOut(before, { kind: "keep-dead-letters", queue: "dlq" });
  expect(after.queues.get("dlq")?.settings["delivery-limit"]).toBeUndefined();
});
