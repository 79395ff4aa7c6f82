import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { declareWorkQueue, failMessages, publish, queueDepth, take } from "@/e2e/support/queues";
import { createSandbox, type Sandbox } from "@/e2e/support/sandbox";
import { onRabbitFrom } from "@/e2e/support/servers";
import { applyChange, brokersPolicies, policyReaches, putPolicy, storedBodies } from "@/e2e/support/topology";
import { until } from "@/e2e/support/until";
import { type BrokerConfig, brokerConfigs } from "@/lib/broker/config";
import { readQueueFacts } from "@/lib/topology/queue-facts";

const onRabbit = onRabbitFrom(3);

let nixie: Nixie;
let channel: Nixie["channel"];
/** A second vhost, reached as `spare`. */
let spare: Sandbox;

/** Connections to Nixie's own vhost that lack something: a user's tag, or the whole management API. */
async function limitedConnections(sandbox: Sandbox): Promise<Record<string, string>> {
  const user = `${sandbox.vhost}-reader`;
  // On LavinMQ whoever sees policies may change them, so there the user lacks the right to bind instead.
  const [tags, read] = onRabbit ? ["management", ".*"] : ["policymaker", "^$"];
  await sandbox.management("PUT", `/users/${user}`, { password: "reader", tags });
  await sandbox.management("PUT", `/permissions/${sandbox.vhost}/${user}`, {
    configure: ".*",
    write: ".*",
    read,
  });
  return {
    AMQP_URL_READER: Object.assign(new URL(sandbox.amqpUrl), { username: user, password: "reader" }).href,
    NIXIE_MANAGEMENT_URL_READER: sandbox.managementUrl,
    AMQP_URL_BLIND: sandbox.amqpUrl,
    NIXIE_MANAGEMENT_URL_BLIND: `${sandbox.managementUrl}/elsewhere`,
  };
}

beforeAll(async () => {
  const sandbox = await createSandbox();
  spare = await createSandbox();
  const env = {
    AMQP_URL_SPARE: spare.amqpUrl,
    NIXIE_MANAGEMENT_URL_SPARE: spare.managementUrl,
    ...(await limitedConnections(sandbox)),
  };
  nixie = await startNixie({ sandbox, env });
  channel = nixie.channel;
});
afterAll(() => Promise.all([nixie?.close(), spare?.close()]));

const get = async (path: string) => (await nixie.api("GET", path)).body;
const change = (body: object) => nixie.api("POST", "/topology/changes", body);

describe("queues", () => {
  test("show depth apart from totals, and each setting with its source", async () => {
    // LavinMQ takes only ASCII in a name.
    const name = onRabbit ? "eu/größe #1?" : "eu/size #1?";
    await channel.assertQueue(name, { messageTtl: 600_000 });
    await putPolicy(nixie, "eu", "^eu/", { "message-ttl": 900_000, "max-length": 100, overflow: "reject-publish" });
    await nixie.management("PUT", `/operator-policies/${nixie.vhost}/cap`, {
      pattern: "^eu/",
      definition: { "max-length": 50 },
    });
    expect(await readQueueFacts(brokerConfigs(nixie.env)[0] as BrokerConfig, name)).toMatchObject({
      maxLength: 50,
      overflow: "reject-publish",
    });
    await publish(channel, name, [{ body: "1" }, { body: "2" }, { body: "3" }]);
    await take(channel, name);
    await until(async () => {
      expect((await get("/queues?q=EU/")).items).toMatchObject([
        { name, type: "classic", stats: { ready: 2, unacked: 0, totals: { publish: 3, deliver: 1, ack: 1 } } },
      ]);
      return true;
    });
    expect((await get(`/queues/detail?queue=${encodeURIComponent(name)}`)).settings).toEqual({
      "message-ttl": { value: 600_000, source: "argument" },
      "max-length": { value: 50, source: "operator policy", policy: "cap" },
      overflow: { value: "reject-publish", source: "policy", policy: "eu" },
    });
  });

  test("have the policy that the broker itself picks, for every type", async () => {
    for (const type of ["classic", "quorum", "stream"])
      await channel.assertQueue(`pick.${type}`, { arguments: { "x-queue-type": type } });
    await putPolicy(nixie, "pick-any", "^(?!amq\\.)pick", { "max-length-bytes": 1_000_000 }, 1);
    await putPolicy(nixie, "pick-ttl", "(?i)^PICK", { "message-ttl": 1000 }, 2);
    await putPolicy(nixie, "pick-limit", "\\Apick[[:punct:]]", { "delivery-limit": 5 }, 3);
    const { items } = await get("/queues?q=pick.");
    // RabbitMQ passes over a policy with a key that the queue's type does not support, and LavinMQ does not.
    expect(items.map(({ policy }: { policy: string }) => policy)).toEqual(
      onRabbit ? ["pick-ttl", "pick-limit", "pick-any"] : Array(3).fill("pick-limit"),
    );
    await until(async () => {
      const theirs = await brokersPolicies(nixie);
      return items.every(({ name, policy }: { name: string; policy: string }) => theirs.get(name) === policy);
    });
  });
});

describe("discovery", () => {
  const check = (queue: string) => get(`/discovery/check?queue=${queue}`);

  test("suggests a dead-letter queue, and the map then ends in Nixie", async () => {
    await declareWorkQueue(channel, "mail", "mail.graveyard");
    await failMessages(channel, "mail", [{ body: "mail" }]);
    expect((await get("/discovery")).items).toMatchObject([{ queue: "mail.graveyard", refusal: null, warnings: [] }]);
    expect((await get("/queues/detail?queue=mail")).map.endings).toEqual(["unwatched"]);
    await applyChange(nixie, { kind: "capture", queue: "mail.graveyard" });
    await until(async () => (await storedBodies(nixie, "mail")).length);
    expect((await get("/queues/detail?queue=mail")).map.endings).toEqual(["nixie"]);
    expect((await get("/discovery")).items).toEqual([]);
  });

  test("warns of consumers, waits and delivery limits, and refuses a stream", async () => {
    await channel.assertQueue("busy.dlq");
    await channel.consume("busy.dlq", () => {});
    await channel.assertQueue("job", { deadLetterExchange: "", deadLetterRoutingKey: "job.dlq" });
    await channel.assertQueue("job.dlq", { messageTtl: 30_000, deadLetterExchange: "", deadLetterRoutingKey: "job" });
    await channel.assertQueue("counted.dlq", { arguments: { "x-queue-type": "quorum", "x-delivery-limit": 3 } });
    await channel.assertQueue("log.dlq", { arguments: { "x-queue-type": "stream" } });
    expect((await check("busy.dlq")).warnings).toEqual([expect.stringContaining("has 1 consumer")]);
    expect((await check("job.dlq")).warnings).toEqual([expect.stringContaining("wait queue: after 30 s")]);
    expect((await check("counted.dlq")).warnings).toEqual([expect.stringContaining("delivery limit of 3")]);
    expect((await check("log.dlq")).refusal).toContain("is a stream");
    expect((await change({ change: { kind: "capture", queue: "log.dlq" } })).status).toBe(409);
  });
});

describe("protecting a queue", () => {
  test("leaves its TTL and length policy in force, and its neighbour alone", async () => {
    const limits = { "message-ttl": 1500, "max-length": 2 };
    for (const queue of ["pay.eu", "pay-eu"]) await channel.assertQueue(queue);
    // It would also match the new dead-letter queue.
    await putPolicy(nixie, "pay", "pay", limits, 3);
    const { effects } = await applyChange(nixie, { kind: "protect", queue: "pay.eu" });
    expect(effects).toMatchObject([{ queue: "pay.eu", changes: [expect.stringMatching(/^dead-letter-exchange/)] }]);
    await policyReaches(nixie, "pay.eu", { ...limits, "dead-letter-exchange": "nixie.dlx.pay.eu" });
    await policyReaches(nixie, "pay-eu", limits);
    await policyReaches(nixie, "nixie.dlq.pay.eu", { overflow: "drop-head" });

    await publish(channel, "pay.eu", [{ body: "pay 1" }, { body: "pay 2" }, { body: "pay 3" }]);
    await until(async () => (await get("/messages?queue=pay.eu")).total === 3);
    const reasons = (await get("/messages?queue=pay.eu")).items.map(({ reason }: { reason: string }) => reason);
    expect(reasons.sort()).toEqual(["expired", "expired", "maxlen"]);
    expect(await nixie.sql("SELECT subject FROM audit WHERE action = 'queue.protect'")).toEqual([
      { subject: "queue pay.eu" },
    ]);
  });

  test("with a retry loop returns a message under its key, until the consumer ends it", async () => {
    const unlimited = onRabbitFrom(4) && { "x-delivery-limit": -1 };
    await channel.assertQueue("ship", { arguments: { "x-queue-type": "quorum", ...unlimited } });
    await channel.bindQueue("ship", "amq.topic", "ship.*");
    await applyChange(nixie, { kind: "protect", queue: "ship", retryDelayMs: 50 });
    await policyReaches(nixie, "ship", { "dead-letter-exchange": "nixie.retry.ship" });
    await publish(channel, "ship", [{ body: "ship", exchange: "amq.topic", routingKey: "ship.eu" }]);
    await take(channel, "ship", 2, "reject");
    const [last] = await take(channel, "ship");
    expect(last?.fields.routingKey).toBe("ship.eu");
    await publish(channel, "ship", [{ body: "ship", exchange: "nixie.dlx.ship", headers: last?.properties.headers }]);
    await until(async () => (await get("/messages?queue=ship")).total === 1);
  });

  test("is refused when the broker changed after the preview", async () => {
    await channel.assertQueue("late");
    const protect = { kind: "protect", queue: "late" };
    const { fingerprint } = (await nixie.api("POST", "/topology/preview", { change: protect })).body;
    await putPolicy(nixie, "late", "^late$", { "max-length": 1 });
    expect((await change({ change: protect, fingerprint })).status).toBe(409);
    expect((await get("/queues?q=late")).total).toBe(1);
  });
});

test("a policy is created, edited and deleted, with the queues it wins and loses", async () => {
  for (const queue of ["tier.a", "tier.b"]) await channel.assertQueue(queue);
  const policy = {
    kind: "put-policy",
    name: "tier/1",
    pattern: "^tier",
    definition: { expires: 600_000, "queue-mode": "lazy" },
  };
  const moves = ({ effects }: { effects: Record<string, string>[] }) =>
    effects.map(({ queue, policyAfter }) => `${queue} ${policyAfter}`);
  expect(moves(await applyChange(nixie, policy))).toEqual(["tier.a tier/1", "tier.b tier/1"]);
  await policyReaches(nixie, "tier.b", policy.definition);
  await putPolicy(nixie, "tier-top", "^tier\\.a", { "max-length": 1 }, 9);
  expect((await get("/policies")).items).toContainEqual(
    expect.objectContaining({ name: "tier/1", wins: ["tier.b"], loses: ["tier.a"] }),
  );
  expect(moves(await applyChange(nixie, { ...policy, pattern: "^tier\\.a", priority: 10 }))).toEqual([
    "tier.a tier/1",
    "tier.b null",
  ]);
  expect(moves(await applyChange(nixie, { kind: "delete-policy", name: "tier/1" }))).toEqual(["tier.a tier-top"]);
  await policyReaches(nixie, "tier.a", { "max-length": 1 });

  expect((await change({ change: { ...policy, definition: { "message-ttl": "5s" } } })).body).toMatchObject({
    status: 422,
    field: "change.definition.message-ttl",
  });
  expect((await change({ change: { ...policy, definition: { typo: 1 } } })).body).toMatchObject({
    status: 422,
    detail: expect.stringMatching(/typo.*(not recognised|should be of type String).*Nothing was changed/),
  });
  const misspelt = { ...policy, definition: { expires: 600_000, "dead-letter-exhange": "dead" } };
  const { warnings } = (await nixie.api("POST", "/topology/preview", { change: misspelt })).body;
  expect(warnings.includes("LavinMQ does nothing with dead-letter-exhange in a policy.")).toBe(!onRabbit);
  expect((await change({ change: misspelt })).status).toBe(onRabbit ? 422 : 200);
});

test("what is declared is what an application would declare, and a clash offers a policy", async () => {
  const table = { "x-message-ttl": 600_000, "x-max-priority": 5, "x-dead-letter-exchange": "amq.fanout" };
  const queue = { kind: "declare-queue", name: "made", arguments: table };
  await applyChange(nixie, { kind: "declare-exchange", name: "made.in", type: "topic" });
  await applyChange(nixie, queue);
  await applyChange(nixie, { kind: "declare-binding", source: "made.in", destination: "made", routingKey: "a.*" });
  await channel.assertQueue("made", { arguments: table });
  await publish(channel, "made", [{ body: "made", exchange: "made.in", routingKey: "a.b" }]);
  expect(await queueDepth(channel, "made")).toBe(1);

  const clashing = { ...queue, arguments: { ...table, "x-max-length": 10 } };
  expect((await change({ change: clashing })).body).toMatchObject({
    status: 409,
    detail: expect.stringContaining("A policy can set max-length"),
  });
  await applyChange(nixie, (await nixie.api("POST", "/topology/preview", { change: clashing })).body.clash.instead);
  await policyReaches(nixie, "made", { "max-length": 10 });
});

describe("definitions", () => {
  const comparable = async ({ management, vhost }: Sandbox) => {
    const { body } = await management("GET", `/definitions/${vhost}`);
    const anywhere = (list: object[]) => new Set(list.map((item) => ({ ...item, vhost: undefined })));
    return ["queues", "exchanges", "bindings", "policies", "parameters"].map((list) => anywhere(body[list]));
  };

  test("export as a file that the broker imports, without users", async () => {
    await declareWorkQueue(channel, "exported", "exported.dlq", { "x-queue-type": "quorum" });
    await channel.assertQueue("", { exclusive: true });
    const { body, bytes } = await nixie.api("GET", "/definitions");
    expect(bytes.toString()).not.toMatch(/password|users|amq\.gen/);
    const copy = await createSandbox();
    try {
      const accepted = onRabbit ? 204 : 200;
      expect((await copy.management("POST", `/definitions/${copy.vhost}`, body)).status).toBe(accepted);
      expect(await comparable(copy)).toEqual(await comparable(nixie));
      expect((await copy.management("POST", "/definitions", body)).status).toBe(accepted);
    } finally {
      await copy.close();
    }
  });

  test("import after showing the difference, and never delete", async () => {
    await spare.channel.assertQueue("kept");
    await spare.channel.assertQueue("clashes", { maxLength: 1 });
    const definitions = {
      queues: [
        { name: "kept-too", durable: true },
        { name: "clashes", durable: true },
      ],
      exchanges: [{ name: "größe", type: "fanout" }],
      bindings: [{ source: "größe", destination: "kept-too", destination_type: "queue", routing_key: "" }],
      policies: [{ name: "p", pattern: "^kept$", definition: { "max-length": 5 } }],
    };
    const file = Buffer.from(`\uFEFF${JSON.stringify(definitions, null, 2).replaceAll("\n", "\r\n")}`, "utf16le");
    const send = async (query: string) => (await nixie.api("POST", `/definitions?broker=spare&${query}`, file)).body;
    const names = async () => (await get("/queues?broker=spare")).items.map(({ name }: { name: string }) => name);

    const preview = await send("preview=true");
    expect(preview).toMatchObject({ steps: { length: 4 }, effects: [{ queue: "kept" }] });
    expect(preview.warnings[0]).toContain('Queue "clashes" exists in another form');
    expect(await names()).toEqual(["clashes", "kept"]);
    await send(`fingerprint=${preview.fingerprint}`);
    expect(await names()).toEqual(["clashes", "kept", "kept-too"]);
    expect(await send("preview=true")).toMatchObject({ steps: [], unchanged: 4 });
  });
});

test("a large vhost is paged and filtered, and shows a change at once", async () => {
  for (let index = 0; index < 520; index++)
    await spare.channel.assertQueue(`many.${String(index).padStart(3, "0")}`, { durable: false });
  expect(await get("/queues?broker=spare&q=many.&offset=500&limit=2")).toMatchObject({
    total: 520,
    items: [{ name: "many.500" }, { name: "many.501" }],
  });
  const first = await get("/queues?broker=spare&q=many.007");
  expect((await get("/queues?broker=spare&q=many.008")).readAt).toBe(first.readAt);
  await change({ broker: "spare", change: { kind: "protect", queue: "many.007" } });
  expect((await get("/queues/detail?broker=spare&queue=many.007")).map.endings).toEqual(["nixie"]);
});

describe("with less than full access", () => {
  test("a user without tags can look, and is told which tag the rest needs", async ({ skip }) => {
    skip(!onRabbit, "On LavinMQ, the tag that shows policies also changes them");
    await channel.assertQueue("guarded");
    expect((await get("/queues?broker=reader&q=guarded")).total).toBe(1);
    expect((await get("/nodes?broker=reader")).detail).toContain('"monitoring" tag');
    const policy = { kind: "put-policy", name: "no", pattern: "^guarded$", definition: { "max-length": 1 } };
    expect((await change({ broker: "reader", change: policy })).body.detail).toMatch(
      /"policymaker" tag.*Nothing was changed/,
    );
  });

  test("a change that stops half-way is taken back, and the audit log says so", async () => {
    await channel.assertQueue("halfway");
    const protect = { kind: "protect", queue: "halfway" };
    expect((await change({ broker: "reader", change: protect })).body.detail).toContain(
      `Nixie took back the ${onRabbit ? 3 : 2} steps`,
    );
    expect(await nixie.sql("SELECT detail->>'done' AS done FROM audit WHERE subject = 'queue halfway'")).toEqual([
      { done: "0" },
    ]);
    expect((await applyChange(nixie, protect)).steps.map(({ text }: { text: string }) => text.split(" ")[0])).toEqual([
      "Declare",
      "Declare",
      "Bind",
      "Start",
      "Create",
    ]);
  });

  test("without the management API the screens say so, and capture works", async () => {
    expect(await get("/findings?broker=blind")).toMatchObject({
      status: 502,
      detail: expect.stringContaining("NIXIE_MANAGEMENT_URL_BLIND"),
    });
    await declareWorkQueue(channel, "blind", "blind.dlq");
    expect(await get("/discovery/check?broker=blind&queue=blind.dlq")).toEqual({
      refusal: null,
      warnings: [expect.stringContaining("could not check")],
      depth: 0,
    });
    const sample = await nixie.api("POST", "/queues/sample", { broker: "blind", queue: "blind.dlq", count: 1 });
    expect(sample.body).toMatchObject({ status: 409, detail: expect.stringContaining("delivery limit is unknown") });
    await nixie.api("POST", "/sources", { broker: "blind", queue: "blind.dlq" });
    await failMessages(channel, "blind", [{ body: "blind" }]);
    await until(async () => (await storedBodies(nixie, "blind")).length);
    await nixie.api("POST", "/jobs", { action: "requeue", filter: { queue: "blind" } });
    await take(channel, "blind");
  });
});
