import { describe, expect, test } from "vitest";
import { withinScope } from "@/lib/support/caller";
import { type ChangeInput, changeSchema } from "./changes/change";
import { draftChange } from "./changes/plan";
import { previewDraft } from "./changes/preview";
import { exportView } from "./definitions/export";
import { diagnoseView } from "./doctor/diagnose-view";
import {
  bind,
  captured,
  deadLetters,
  exchange,
  lavin,
  type Part,
  policy,
  queue,
  survey,
  withConsumers,
} from "./fixtures/build";
import { type Address, followMessage } from "./follow";
import { fixedPartOf } from "./pattern";
import { describePolicies } from "./policy-list";
import { describeQueue } from "./queue-list";
import { suggestQueues } from "./suggestions";
import { type View, viewOf } from "./view";

type Parts = (Part | Part[])[];

const asTeam = <T>(parts: Parts, work: (view: View) => T): T =>
  withinScope([{ queues: ["pay.*"] }], () => work(viewOf(survey(...parts), "default")));

const toExchange = { destinationType: "exchange" } as const;

describe("a message is followed", () => {
  const vhost: Parts = [
    exchange("events", "topic", { "alternate-exchange": "rest" }),
    [bind("events", "a", "a.#"), bind("events", "inner", "deep.*", toExchange), bind("events", "b", "b")],
    [exchange("inner", "direct"), bind("inner", "c", "deep.c"), bind("inner", "events", "deep.c", toExchange)],
    [exchange("rest", "fanout"), bind("rest", "unrouted")],
    exchange("by-header", "headers"),
    bind("by-header", "a", "", { arguments: { team: "a" } }),
    bind("by-header", "b", "", { arguments: { "x-match": "any", team: "b", audit: null } }),
    [exchange("later", "fanout"), bind("later", "nixie.intake.later")],
    [exchange("nixie.delay", "fanout"), bind("nixie.delay", "nixie.intake.nixie.delay")],
    [exchange("hash", "x-consistent-hash"), bind("hash", "a", "1"), bind("hash", "b", "1")],
    [exchange("odd", "x-unheard-of"), bind("odd", "a")],
  ];
  const delayTargets = new Map(Object.entries({ later: "events", "nixie.delay": "" }));

  test.each<[Address, string[] | null]>([
    [{ exchange: "", routingKey: "a" }, ["a"]],
    [{ exchange: "" }, null],
    [{ exchange: "events", routingKey: "a.1" }, ["a"]],
    [{ exchange: "events", routingKey: "deep.c" }, ["c"]],
    [{ exchange: "events", routingKey: "deep.end" }, []],
    [{ exchange: "events", routingKey: "else" }, ["unrouted"]],
    [{ exchange: "events" }, ["a", "b", "c", "unrouted"]],
    [{ exchange: "events", routingKey: "a", headers: { BCC: ["b"] } }, ["a", "b"]],
    [{ exchange: "by-header", headers: { team: "a" } }, ["a"]],
    [{ exchange: "by-header", headers: { team: "a", audit: 1 } }, ["a", "b"]],
    [{ exchange: "by-header" }, ["a", "b"]],
    [{ exchange: "later", routingKey: "b" }, ["b"]],
    [{ exchange: "nixie.delay", routingKey: "z" }, ["z"]],
    [{ exchange: "hash", routingKey: "k" }, ["a", "b"]],
    [{ exchange: "odd", routingKey: "k" }, null],
    [{ exchange: "missing", routingKey: "k" }, []],
  ])("from %j to %j", (address, queues) => {
    expect(followMessage(survey(...vhost), address, delayTargets).queues).toEqual(queues);
  });

  test("to LavinMQ's alternate exchange after a dead end", () => {
    const address = { exchange: "events", routingKey: "deep.end" };
    expect(followMessage(survey(lavin, ...vhost), address).queues).toEqual(["unrouted"]);
  });
});

test.each([
  ["^pay\\.", "pay."],
  ["^pay\\.(eu|us)\\.", "pay."],
  ["^pay.", "pay"],
  ["^pay\\.?", "pay"],
  ["^pay\\.{0}x", "pay"],
  ["pay\\.", undefined],
  ["^pay\\.|hr", undefined],
  ["^pay\\.[(]|hr[)]", undefined],
  ["^pay\\.\\(a|b\\)", undefined],
  ["^pay\\.(?#)?", undefined],
  ["^pay\\.\\E?", undefined],
])("every name that the pattern %s matches begins with %s", (pattern, text) => {
  expect(fixedPartOf(pattern)?.text).toBe(text);
});

describe("a team's view", () => {
  const busy = withConsumers(7777);
  const vhost: Parts = [
    [queue("pay.direct", deadLetters("", "SECRET.dlq")), queue("SECRET.dlq"), captured("SECRET.dlq")],
    [queue("pay.loop", deadLetters("", "SECRET.wait"), withConsumers(1))],
    queue("SECRET.wait", { "message-ttl": 5000, ...deadLetters("", "pay.loop") }),
    [
      queue("pay.dlq"),
      queue('SECRET"a', deadLetters("", "pay.dlq"), busy),
      queue("SECRET.b", deadLetters("", "pay.dlq")),
    ],
    [queue("pay.routed"), exchange("dlx", "direct"), bind("dlx", "SECRET.x", "SECRET.read", toExchange)],
    [exchange("SECRET.x", "fanout"), queue("SECRET.read", {}, busy), bind("SECRET.x", "SECRET.read")],
    policy("both", "^(pay\\.routed|SECRET\\.b)$", deadLetters("dlx", "SECRET.read")),
    policy("SECRET-only", "^SECRET", { "max-length": 7777 }),
    [exchange("SECRET.b", "fanout"), bind("SECRET.b", "SECRET.b"), bind("SECRET.b", "pay.direct")],
    queue("pay.lost", deadLetters("", "SECRET.missing")),
  ];

  test("holds no name or figure of another team's", () => {
    const everything = asTeam(vhost, (view) => ({
      queues: [...view.queues.keys()].map((name) => describeQueue(view, name)),
      policies: describePolicies(view),
      findings: diagnoseView(view),
      suggestions: suggestQueues(view),
      definitions: exportView(view),
      protection: previewDraft(view, draftChange(view, { kind: "protect", queue: "pay.routed" })),
    }));
    expect(everything.queues).toHaveLength(5);
    expect(JSON.stringify(everything)).not.toMatch(/SECRET|7,?777/);
    expect(everything.policies).toMatchObject([
      { name: "both", pattern: "(hidden)", shared: true, wins: ["pay.routed"] },
    ]);
    expect(everything.suggestions[0].reasons).toEqual(["Receives the dead letters of queues outside your access"]);
  });

  test("is judged by the whole vhost", () => {
    asTeam(vhost, (view) => {
      const endings = (name: string) => describeQueue(view, name).map.endings;
      expect(["pay.direct", "pay.loop", "pay.routed"].map(endings)).toEqual([["nixie"], ["loop"], ["outside"]]);
      expect(diagnoseView(view).map(({ code, queue }) => `${code} ${queue}`)).toEqual([
        "dead-letter-unroutable pay.lost",
        "retry-loop pay.loop",
      ]);
    });
  });

  test("does not tell whether a key that the team chose is another queue's name", () => {
    const own: Parts = [exchange("pay.dlx", "direct"), queue("pay.a", deadLetters("pay.dlx", "hr"))];
    const seen = (parts: Parts) => asTeam(parts, (view) => [describeQueue(view, "pay.a"), diagnoseView(view)]);
    expect(seen([...own, queue("hr")])).toEqual(seen(own));
  });
});

describe("a team's change", () => {
  const vhost: Parts = [
    [queue("pay.in"), queue("pay.dlq"), queue("hr.in", deadLetters("pay.fed")), queue("dead")],
    [exchange("events", "topic"), bind("events", "pay.dlq", "pay.dead"), bind("events", "hr.in", "hr.#")],
    [exchange("pay.own", "direct"), exchange("pay.fed", "fanout"), queue("pay.shared"), bind("pay.fed", "pay.shared")],
    [exchange("pay.leaky", "direct"), bind("pay.leaky", "hr.in", "k"), exchange("dlx", "fanout"), bind("dlx", "dead")],
    policy("general", ".*", { "max-length": 9, ...deadLetters("dlx") }),
    policy("theirs", "^hr\\.", { "max-length": 1 }, 1),
    policy("by-admin", "^pay\\.eu\\.", deadLetters("dlx"), 1),
  ];
  const draft = (change: ChangeInput) => asTeam(vhost, (view) => draftChange(view, changeSchema.parse(change)));
  const put = (pattern: string, definition: object, name = "p"): ChangeInput =>
    ({ kind: "put-policy", name, pattern, priority: 5, definition }) as ChangeInput;
  const declare = (table: object): ChangeInput => ({ kind: "declare-queue", name: "pay.new", arguments: { ...table } });
  const route = (to: string, key?: string) => queue("", deadLetters(to, key)).queues?.[0].arguments as object;
  const binding = (source: string, destination: string): ChangeInput => ({
    kind: "declare-binding",
    source,
    destination,
  });

  test.each<ChangeInput>([
    { kind: "protect", queue: "pay.in" },
    { kind: "protect", queue: "pay.dlq" },
    { kind: "capture", queue: "pay.dlq" },
    declare({}),
    declare(route("", "pay.dlq")),
    declare(route("events", "pay.dead")),
    declare(route("pay.own")),
    { kind: "declare-exchange", name: "pay.x", type: "topic", arguments: { "alternate-exchange": "pay.own" } },
    binding("pay.own", "pay.in"),
    put("^pay\\.", { "message-ttl": 1000 }),
    put("^pay\\.eu\\.", { "message-ttl": 1000, ...deadLetters("dlx") }, "by-admin"),
    { kind: "delete-policy", name: "by-admin" },
  ])("is allowed: %j", (change) => {
    expect(draft(change).steps).not.toEqual([]);
  });

  test.each<[ChangeInput, RegExp]>([
    [{ kind: "protect", queue: "hr.in" }, /does not include the queue/],
    [{ kind: "protect", queue: "hr.absent" }, /does not include the queue/],
    [{ kind: "capture", queue: "pay.shared" }, /capture the dead letters of a queue outside/],
    [{ kind: "declare-queue", name: "hr.in" }, /does not include the queue/],
    [declare(route("", "hr.in")), /could reach a queue outside/],
    [declare(route("")), /could reach a queue outside/],
    [declare(route("events")), /could reach a queue outside/],
    [declare(route("events", "nothing.yet")), /could reach a queue outside/],
    [declare(route("pay.leaky")), /could reach a queue outside/],
    [{ kind: "declare-exchange", name: "hr.x", type: "topic" }, /only exchanges whose names fit/],
    [
      { kind: "declare-exchange", name: "pay.x", type: "topic", arguments: { "alternate-exchange": "events" } },
      /names fit/,
    ],
    [binding("events", "pay.in"), /names fit/],
    [binding("pay.own", "hr.in"), /does not include the queue/],
    [binding("pay.fed", "pay.in"), /also serves queues outside/],
    [binding("pay.leaky", "pay.in"), /also serves queues outside/],
    [put("pay", { "message-ttl": 1 }), /could apply to queues outside/],
    [put("^pay.", { "message-ttl": 1 }), /could apply to queues outside/],
    [put("^pay\\.", deadLetters("events")), /could reach a queue outside/],
    [put("^pay\\.", { "dead-letter-routing-key": "hr.in" }), /could reach a queue outside/],
    [put("^pay\\.", { "federation-upstream-set": "all" }), /Federation/],
    [put("^pay\\.", { "message-ttl": 1 }, "theirs"), /Choose another name/],
    [put("^pay\\.", { "message-ttl": 1 }, "nixie.queue.hr.in"), /reserved/],
    [{ kind: "delete-policy", name: "general" }, /may not delete it/],
    [{ kind: "delete-policy", name: "theirs" }, /does not exist/],
  ])("is refused: %j", (change, why) => {
    expect(() => draft(change)).toThrow(why);
  });
});
