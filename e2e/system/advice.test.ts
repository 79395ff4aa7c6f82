import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { enterSandbox } from "@/e2e/support/in-process";
import { failMessages, publish, queueDepth, take } from "@/e2e/support/queues";
import { callRoutes } from "@/e2e/support/routes";
import { rabbitmqctl, type Sandbox } from "@/e2e/support/sandbox";
import { onRabbitFrom, servers } from "@/e2e/support/servers";
import { brokersPolicies } from "@/e2e/support/topology";
import { until } from "@/e2e/support/until";
import { capabilitiesOf } from "@/lib/broker/capabilities";
import { findBroker } from "@/lib/broker/lookup";
import { withBrokersChoices } from "@/lib/topology/brokers-choice";
import { carryOut } from "@/lib/topology/changes/apply";
import { draftChange } from "@/lib/topology/changes/plan";
import { undoSteps } from "@/lib/topology/changes/undo";
import { viewNow } from "@/lib/topology/live";
import { askQueueFacts } from "@/lib/topology/queue-facts";
import { readTopology } from "@/lib/topology/read";
import { linkVhost } from "@/lib/topology/vhost";

const api = await callRoutes();
const onRabbit = onRabbitFrom(3);
const quorum = { "x-queue-type": "quorum" };

let sandbox: Sandbox;
let channel: Sandbox["channel"];

beforeEach(async () => {
  sandbox = await enterSandbox();
  channel = sandbox.channel;
});
afterEach(() => sandbox.close());

const findings = async (query = "") => (await api("GET", `/findings${query}`)).body.items;
const codes = async () => (await findings()).map(({ severity, code, queue }) => `${severity} ${code} ${queue}`);
const change = (change: object) => api("POST", "/topology/changes", { change });
const declare = (queue: string, table = {}) => channel.assertQueue(queue, { arguments: table });
const routeTo = (queue: string) => ({ "x-dead-letter-exchange": "", "x-dead-letter-routing-key": queue });
const onBroker = async (kind: string) =>
  (await sandbox.management("GET", `/${kind}/${sandbox.vhost}`)).body
    .map(({ name }) => name)
    .filter((name: string) => name && !/^(amq|mqtt)\./.test(name));

async function putPolicy(name: string, pattern: string, definition: object) {
  const policy = { pattern, definition, "apply-to": "queues" };
  expect((await sandbox.management("PUT", `/policies/${sandbox.vhost}/${name}`, policy)).status).toBeLessThan(300);
}

async function expectProtectionToWork(queue: string) {
  expect(await change({ kind: "protect", queue })).toMatchObject({ status: 200 });
  await failMessages(channel, queue, [{ body: "kept" }]);
  expect(String((await take(channel, `nixie.dlq.${queue}`))[0].content)).toBe("kept");
}

describe.runIf(onRabbit)("a retry loop", () => {
  test("drops a message at its delivery limit, which is a critical finding", async () => {
    await declare("work", { ...quorum, "x-delivery-limit": 0, ...routeTo("work.wait") });
    await declare("work.wait", { "x-message-ttl": 1, "x-dead-letter-exchange": "amq.fanout" });
    await declare("witness");
    for (const queue of ["work", "witness"]) await channel.bindQueue(queue, "amq.fanout", "");
    await publish(channel, "work", [{ body: "given back" }]);
    channel.reject(await until(() => channel.get("work")), true);
    await take(channel, "witness");
    await publish(channel, "work", [{ body: "next" }]);
    expect(String((await take(channel, "work"))[0].content)).toBe("next");
    expect(await findings("?queue=work")).toMatchObject([
      { code: "retry-loop", severity: "critical", explanation: expect.stringMatching(/delivery limit of 0.*drops/) },
    ]);
  });

  test.each([
    ["delivery limit", onRabbitFrom(4) ? quorum : { ...quorum, "x-delivery-limit": 5 }],
    ["length limit", { "x-max-length": 5 }],
    ["message TTL", { "x-message-ttl": 60_000 }],
  ])("is refused for a queue with a %s", async (limit, table) => {
    await declare("work", table);
    const { body } = await change({ kind: "protect", queue: "work", retryDelayMs: 1000 });
    expect(body).toMatchObject({ status: 409, detail: expect.stringContaining(limit) });
    expect(await onBroker("queues")).toEqual(["work"]);
  });
});

describe.runIf(onRabbit)("a policy that the broker skips", () => {
  test.each(
    onRabbitFrom(4)
      ? [{ "target-group-size": 3 }, { "max-in-memory-length": 5 }]
      : [{ "queue-leader-locator": "balanced" }],
  )("for %j is a finding, and Protect works", async (extra) => {
    await declare("work");
    await putPolicy("all", "^work$", { "dead-letter-exchange": "amq.fanout", ...extra });
    expect(await findings()).toMatchObject([
      { code: "policy-shadowed", severity: "critical", explanation: expect.stringContaining(Object.keys(extra)[0]) },
    ]);
    await expectProtectionToWork("work");
  });

  test("for a key that Nixie does not know of is found by asking the broker", async () => {
    await declare("work");
    await putPolicy("all", "^work$", { "dead-letter-exchange": "amq.fanout", "max-age": "1D" });
    const topology = await until(async () => {
      const read = await readTopology(findBroker());
      return read.queues[0].stats && read;
    });
    capabilitiesOf(topology.product).unsupportedPolicyKeys.classic = [];
    expect(linkVhost(topology).queues.get("work")?.policy?.name).toBe("all");
    expect(linkVhost(await withBrokersChoices(findBroker(), topology)).queues.get("work")?.policy).toBeUndefined();
  });

  test("makes a fix fail, and the fix is taken back", async () => {
    await declare("work");
    await putPolicy("all", "^work$", { "max-age": "1D" });
    const survey = await viewNow(findBroker());
    // As if this release had begun to skip policies with that key.
    capabilitiesOf(survey.product).unsupportedPolicyKeys.classic = [];
    Object.assign(survey.queues.get("work") ?? {}, { policy: survey.topology.policies[0] });
    const order = { actor: { name: "test" }, broker: findBroker(), action: "queue.protect" } as never;
    await expect(carryOut(order, survey, draftChange(survey, { kind: "protect", queue: "work" }))).rejects.toThrow(
      /does not apply policy "nixie.queue.work".*Nothing was changed/,
    );
    expect(await Promise.all(["queues", "exchanges", "policies"].map(onBroker))).toEqual([["work"], [], ["all"]]);
    expect(await sandbox.sql("SELECT queue FROM source")).toEqual([]);
  });
});

test("x-alternate-exchange catches dead letters on LavinMQ alone", async () => {
  await channel.assertExchange("dlx", "direct", { arguments: { "x-alternate-exchange": "amq.fanout" } });
  await declare("dead");
  await channel.bindQueue("dead", "amq.fanout", "");
  await declare("work", { "x-dead-letter-exchange": "dlx" });
  const found = await findings();
  expect(found).toMatchObject(
    onRabbit ? [{ code: "dead-letter-unroutable", explanation: expect.stringContaining("x-alternate-exchange") }] : [],
  );
  await failMessages(channel, "work", [{ body: "before" }]);
  if (!onRabbit) return void (await take(channel, "dead"));
  expect(await change(found[0].fix.change)).toMatchObject({ status: 200 });
  await failMessages(channel, "work", [{ body: "after" }]);
  await take(channel, "nixie.dlq.work");
  expect(await queueDepth(channel, "dead")).toBe(0);
});

/** Publishes to a queue that is limited to one message, and says whether the first one stays. */
async function overflowOf(queue: string) {
  await publish(channel, queue, [{ body: "first" }]);
  for (const body of ["2", "3", "4"]) await publish(channel, queue, [{ body }]).catch(() => {});
  return String((await take(channel, queue))[0].content) === "first" ? "refuses" : "evicts";
}

test("keeping the dead letters of a queue that refuses when full leaves it refusing", async () => {
  await declare("work.dlq", { ...quorum, "x-max-length": 1, "x-overflow": "reject-publish" });
  await putPolicy("ttl", "dlq", { "message-ttl": 600_000 });
  expect(await change({ kind: "keep-dead-letters", queue: "work.dlq" })).toMatchObject({ status: 200 });
  expect(await overflowOf("work.dlq")).toBe("refuses");
});

test("the overflow that Nixie reads is the one in force, for every argument and policy", async () => {
  const modes = [undefined, "drop-head", "reject-publish", "reject-publish-dlx"];
  for (const mode of modes) await putPolicy(`${mode}`, `:${mode}$`, { "max-length": 1, overflow: mode });
  const [read, seen] = [{}, {}];
  for (const argument of modes) {
    for (const policy of modes) {
      const queue = `${argument}:${policy}`;
      await declare(queue, { "x-overflow": argument });
      const facts = await askQueueFacts(findBroker(), queue, 30_000);
      read[queue] = facts?.overflow === "drop-head" ? "evicts" : "refuses";
      seen[queue] = await overflowOf(queue);
    }
  }
  expect(read).toEqual(seen);
});

test.runIf(onRabbit)("at-least-once dead letters are said to be held while their exchange is missing", async () => {
  const table = { ...quorum, "x-dead-letter-exchange": "gone", "x-dead-letter-strategy": "at-least-once" };
  await declare("holds", { ...table, "x-overflow": "reject-publish" });
  await declare("drops", table);
  await failMessages(channel, "holds", [{ body: "held" }]);
  await until(async () => (await sandbox.management("GET", `/queues/${sandbox.vhost}/holds`)).body.messages_dlx === 1);
  const [holds] = await findings("?queue=holds");
  expect(holds.explanation).toMatch(/holds/);
  expect(holds.explanation).not.toMatch(/drop/);
  expect((await findings("?queue=drops"))[0].explanation).toMatch(/drops every/);
  expect((await api("GET", "/queues/detail?queue=holds")).body.map.endings).toEqual(["held"]);
});

describe("mirroring keys", () => {
  const mirrored = { "ha-mode": "exactly", "ha-params": 1, "ha-sync-batch-size": 10 };
  const gone = onRabbitFrom(4) || !onRabbit;

  test("are left out of an import where the broker has no mirroring", async () => {
    const file = {
      queues: [{ name: "old" }],
      policies: [
        { name: "both", pattern: "^old$", definition: { ...mirrored, "max-length": 9 } },
        {
          name: "only",
          pattern: "^other$",
          definition: { ...mirrored, ...(onRabbitFrom(4, 3) && { "queue-master-locator": "min-masters" }) },
        },
      ],
    };
    const { status, body } = await api("POST", "/definitions", file);
    expect(status).toBe(200);
    expect(body.warnings.filter((warning: string) => warning.includes("leaves out"))).toHaveLength(gone ? 2 : 0);
    const { body: policies } = await sandbox.management("GET", `/policies/${sandbox.vhost}`);
    expect(policies.map(({ definition }) => definition)).toEqual(
      gone ? [{ "max-length": 9 }] : expect.arrayContaining(file.policies.map(({ definition }) => definition)),
    );
    expect((await api("POST", "/definitions", file)).body.steps).toEqual([]);
  });

  test.runIf(onRabbitFrom(4))("in a policy from before an upgrade do not stop Protect", async () => {
    const definition = '[{<<"ha-mode">>, <<"all">>}, {<<"max-length">>, 9}]';
    const policy = `[{<<"pattern">>, <<"^work$">>}, {<<"apply-to">>, <<"queues">>}, {<<"priority">>, 0}, {<<"definition">>, ${definition}}]`;
    await rabbitmqctl(["eval", `rabbit_db_rtparams:set(<<"${sandbox.vhost}">>, <<"policy">>, <<"ha">>, ${policy}).`]);
    await declare("work");
    expect((await brokersPolicies(sandbox)).get("work")).toBe("ha");
    await expectProtectionToWork("work");
    expect(await askQueueFacts(findBroker(), "work", 30_000)).toMatchObject({ maxLength: 9 });
  });
});

test("an import that the broker refuses half-way is taken back", async () => {
  await declare("kept");
  await putPolicy("cap", "^kept$", { "max-length": 5 });
  const bound = { source: "amq.topic", destination: "kept", destination_type: "queue", routing_key: "a/b.#" };
  const { body } = await api("POST", "/definitions", {
    exchanges: [{ name: "new", type: "topic" }],
    queues: [{ name: "one" }, { name: "two", arguments: quorum }],
    bindings: [bound, { ...bound, arguments: { a: 1 } }, { ...bound, source: "new", destination: "two" }],
    policies: [
      { name: "cap", pattern: "^kept$", definition: { "max-length": 9 } },
      { name: "added", pattern: "^one$", definition: { "max-length": 9 } },
      { name: "refused", pattern: "(", definition: { "max-length": 9 } },
    ],
  });
  expect(body.detail).toMatch(/"refused".*Nothing was changed/);
  expect(await readTopology(findBroker())).toMatchObject({
    queues: [{ name: "kept" }],
    bindings: [],
    policies: [{ name: "cap", definition: { "max-length": 5 } }],
  });
  expect(await onBroker("exchanges")).toEqual([]);
});

test("taking a change back never deletes a queue that has received a message", async () => {
  await declare("classic");
  await declare("quorum", quorum);
  await declare("stream", { "x-queue-type": "stream" });
  for (const queue of ["classic", "quorum", "stream"]) await publish(channel, queue, [{ body: queue }]);
  const survey = await viewNow(findBroker());
  const steps = survey.topology.queues.map((queue) => ({ kind: "declare-queue", queue }) as const);
  expect(await undoSteps(findBroker(), survey, steps)).toEqual(steps);
  for (const queue of ["classic", "quorum"]) await take(channel, queue);
});

test("queues that share a wait queue are one finding, and keep their own dismissals", async () => {
  await declare("wait", { "x-message-ttl": 60_000, "x-dead-letter-exchange": "" });
  await channel.bindQueue("wait", "amq.fanout", "");
  for (const queue of ["a", "b", "c"]) await declare(queue, { "x-dead-letter-exchange": "amq.fanout" });
  expect(await findings()).toMatchObject([{ code: "retry-loop", queues: ["a", "b", "c"] }]);

  await api("PUT", `/findings/${(await findings("?queue=a"))[0].id}/dismissal`);
  const [rest] = await findings();
  expect(rest.queues).toEqual(["b", "c"]);
  await api("PUT", `/findings/${rest.id}/dismissal`);
  expect(await findings()).toEqual([]);
  await declare("d", { "x-dead-letter-exchange": "amq.fanout" });
  expect(await codes()).toEqual(["warning retry-loop d"]);
  await api("DELETE", `/findings/${rest.id}/dismissal`);
  expect(await findings()).toMatchObject([{ queues: ["a", "b", "c", "d"] }]);
});

test.runIf(servers().broker.product === "LavinMQ")("a delayed exchange is exported as one", async () => {
  await channel.assertExchange("later", "x-delayed-message", { arguments: { "x-delayed-type": "topic" } });
  const { body: file } = await api("GET", "/definitions");
  expect(file.exchanges.map(({ type, arguments: table }) => [type, table])).toEqual([
    ["x-delayed-message", { "x-delayed-type": "topic" }],
  ]);
  expect((await api("POST", "/definitions", file)).body).toMatchObject({ steps: [], warnings: [] });
});
