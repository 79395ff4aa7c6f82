import { afterAll, beforeAll, expect, test } from "vitest";
import { type Engine, startEngine } from "@/e2e/support/engine";
import { publish } from "@/e2e/support/queues";
import { until } from "@/e2e/support/until";
import { applyConfig, applyRequestSchema } from "@/lib/config/config";
import { ConfigFile, writeConfig } from "@/lib/config/file";

const SECRETS = {
  HOOK: "http://127.0.0.1:9/very-secret",
  SIGNING: "very-secret-key",
  SMTP: "very-secret-word",
  KEY: "k".repeat(32),
};

const WHOLE = `
capturedQueues:
  - queue: orders.dead
    hints: { originHeader: x-from }
  - { queue: later.dead, paused: true }
redirects:
  - { fromQueue: orders, toQueue: orders.v2 }
rules:
  - name: timeouts
    match: { error: timed out }
    maxRetries: 3
    backoff: { initialMs: 1000 }
  - { name: spam, action: delete, enabled: false, match: { queue: "spam.*" } }
ruleSettings: { skipMarker: NEVER_AGAIN }
delayExchanges:
  - { name: later, target: amq.topic }
  - { name: parked, enabled: false }
  - { name: nixie.delay, enabled: true }
alertChannels:
  - name: on call
    enabled: false
    muted: [newCause, backlog]
    target: { type: webhook, url: { env: HOOK }, secret: { env: SIGNING } }
  - name: mail
    enabled: false
    target: { type: email, host: 127.0.0.1, port: 9, user: u, password: { env: SMTP }, from: a@b.test, to: [c@b.test] }
  - { name: bus, enabled: false, target: { type: exchange, exchange: amq.topic } }
alertThresholds:
  - { kind: backlog, above: 100 }
  - { kind: backlog, above: 1000 }
  - { kind: queueDepth, queue: orders, above: 5 }
retention: { keepDays: 7, purgeAt: 03:30 }
masks: [body.card.number]
roles:
  - { name: support, permissions: [requeue, list] }
`;

let engine: Engine;
beforeAll(async () => {
  engine = await startEngine();
  // The worker adds the queue in NIXIE_QUEUES a moment after it starts.
  await until(async () => (await engine.api("GET", "/sources")).body.items.length);
  await engine.channel.assertQueue("orders.dead");
  await publish(engine.channel, "orders.dead", [{ body: "a" }, { body: "b" }]);
});
afterAll(() => engine?.close());

const read = (text: string) => new ConfigFile("nixie.yaml", Buffer.from(text));
const exported = async () => (await engine.api("GET", "/config")).body;
const audited = async () => (await engine.sql("SELECT action FROM audit ORDER BY id")).map(({ action }) => action);
const state = async () => [await exported(), await audited()];
const titles = ({ changes }) => changes.map(({ action, name }) => `${action} ${name}`);

async function apply(text: string, options = {}) {
  const file = read(text);
  const { status, body } = await engine.api("POST", "/config", { config: file.config, secrets: SECRETS, ...options });
  if (status !== 200) throw file.locate(new Error(body.detail));
  expect(body.failures).toEqual([]);
  return body;
}

test("a dry run shows what applying then does, each change is audited, and applying again does nothing", async () => {
  const before = await state();
  const rehearsed = await apply(WHOLE, { dryRun: true });
  expect(rehearsed.changes[0].details).toContainEqual(
    expect.stringContaining('2 messages will move out of "orders.dead"'),
  );
  expect(await state()).toEqual(before);
  expect((await engine.management("GET", `/exchanges/${engine.vhost}/later`)).status).toBe(404);

  expect((await apply(WHOLE)).changes).toEqual(rehearsed.changes);
  expect((await audited()).join(" ")).toBe(
    "source.add source.change source.add source.change redirect.save rule.create rule.create rule.settings " +
      "channel.add channel.add channel.add threshold.add threshold.add threshold.add retention.change masks.change role.add " +
      "delay-exchange.add delay-exchange.add delay-exchange.disable delay-exchange.enable",
  );
  expect((await engine.api("GET", "/retention")).body.settings).toMatchObject({ keepDays: 7, purgeAt: "03:30" });
  await engine.channel.checkExchange("later");

  const after = await state();
  expect((await apply(WHOLE)).changes).toEqual([]);
  expect(await state()).toEqual(after);
  expect(JSON.stringify([rehearsed, after, await engine.sql("SELECT * FROM audit")])).not.toContain("very-secret");
});

test("an export applies without its secrets and changes nothing, and a new secret is not shown", async () => {
  await engine.api("POST", "/rules", { name: "spam", action: "hold", match: {} });
  const text = writeConfig(await exported());
  expect(read(text).variables.toSorted()).toEqual(["ALERT_MAIL_PASSWORD", "ALERT_ON_CALL_SECRET", "ALERT_ON_CALL_URL"]);
  const applied = await apply(text, { prune: true });
  expect(applied.changes).toEqual([]);
  expect(applied.notes).toContain('ALERT_MAIL_PASSWORD is not set, so alert channel "mail" keeps its saved password.');

  const rotated = await apply(text, { secrets: { ALERT_ON_CALL_SECRET: "another" } });
  expect(rotated.changes).toMatchObject([
    { name: 'alert channel "on call"', details: ["target.secret: a new secret"] },
  ]);
  expect(await engine.sql("SELECT target FROM alert_channel WHERE name = 'on call'")).toEqual([
    { target: { type: "webhook", url: SECRETS.HOOK, secret: "another" } },
  ]);
  // Otherwise a file could have the saved password sent to another server.
  await expect(apply(text.replace("port: 9", "port: 10"))).rejects.toThrow("Enter the password again");
});

test("PagerDuty and Teams channels keep their secrets out of the file too", async () => {
  const paging = { type: "pagerduty", integrationKey: { env: "KEY" }, url: "http://127.0.0.1:9/events" };
  const targets = [paging, { type: "teams", url: { env: "HOOK" } }];
  const text = writeConfig({ alertChannels: targets.map((target) => ({ name: target.type, enabled: false, target })) });
  expect((await apply(text)).changes).toHaveLength(2);
  expect((await apply(text)).changes).toEqual([]);
  expect((await exported()).alertChannels.slice(-2).map(({ target }) => target)).toEqual([
    { ...paging, integrationKey: { env: "ALERT_PAGERDUTY_INTEGRATION_KEY" }, severity: "error" },
    { type: "teams", url: { env: "ALERT_TEAMS_URL" } },
  ]);
});

test.each([
  ["rules:\n  - name: x\n    action: hold\n    match: { qeue: a }", "line 6: rules.match.qeue: Unrecognized key"],
  ["rules:\n  - name: x\n    action: hold\n    match:\n      errorRegex: (", "line 7: rules.match.errorRegex:"],
  ["rules:", "line 3: rules: Expected a list."],
  ["rule: []", "line 3: rule: Unrecognized key"],
  ["roles:\n  - name: admin\n    permissions: [list]", "line 5: roles.permissions: The admin role always keeps"],
  [
    "roles:\n  - { name: a, permissions: [] }\n  - { name: a, permissions: [] }",
    'line 5: roles: The file names role "a" twice',
  ],
  [
    "redirects:\n  - { fromQueue: a, toQueue: b }\n  - { fromQueue: b, toQueue: c }",
    'line 4: redirects.toQueue: "b" is itself',
  ],
  [
    "delayExchanges:\n  - name: soon\n    target: nowhere",
    'line 5: delayExchanges.target: Exchange "nowhere" does not',
  ],
  ["delayExchanges:\n  - { name: later, target: amq.direct }", "line 4: delayExchanges.target: Its target is"],
  [
    "alertThresholds:\n  - { kind: backlog, above: 1, broker: eu }",
    'line 4: alertThresholds.broker: No broker is named "eu"',
  ],
  [
    "alertChannels:\n  - name: a\n    target: { type: slack, url: http://127.0.0.1:9 }",
    "line 5: alertChannels.target.url: A secret does not belong",
  ],
  [
    "alertChannels:\n  - name: a\n    target: { type: slack, url: { env: PATH } }",
    "line 5: alertChannels.target.url: The variable PATH is not set",
  ],
  [
    "alertChannels:\n  - name: a\n    target: { type: exchange, exchange: { env: SMTP } }",
    "line 5: alertChannels.target.exchange: Only a secret",
  ],
])("a bad file changes nothing and names its line: %j", async (bad, message) => {
  const before = await state();
  const good = "capturedQueues: [{ queue: other.dead }]\nretention: { keepDays: 1 }\n";
  await expect(apply(good + bad)).rejects.toThrow(`nixie.yaml, ${message}`);
  expect(await state()).toEqual(before);
});

test("each change needs the permission that it needs by hand", async () => {
  const as = (permissions: string[], text: string) =>
    applyConfig({ name: "ci", permissions }, applyRequestSchema.parse({ config: read(text).config }));
  const before = await state();
  const rule = "rules: [{ name: mine, action: hold, match: {} }]\n";
  for (const [text, needed] of [
    ["capturedQueues: [{ queue: x }]", "Settings"],
    ["redirects: [{ fromQueue: a, toQueue: b }]", "Edit"],
    ["delayExchanges: [{ name: x }]", "Topology"],
    ["alertChannels: []", "Settings"],
    ["alertThresholds: []", "Settings"],
    ["retention: {}", "Settings"],
    ["masks: []", "Settings"],
    ["roles: []", "Settings"],
    ["ruleSettings: { skipMarker: GUESS }", "See masked values"],
  ])
    await expect(as(["list", "rules"], rule + text), text).rejects.toThrow(`needs the "${needed}" permission`);
  await expect(as(["list", "settings"], rule)).rejects.toThrow('needs the "Rules" permission');
  expect(await state()).toEqual(before);
  await as(["list", "rules"], rule);
  expect(await engine.sql("SELECT action FROM audit WHERE actor = 'ci'")).toEqual([{ action: "rule.create" }]);
});

test("rules take the file's order, and those that it does not name keep their place", async () => {
  const { rules } = await exported();
  const [timeouts, , , mine] = rules;
  const text = writeConfig({
    rules: [{ name: "first", action: "hold", match: {} }, mine, { ...timeouts, maxRetries: 5 }],
  });
  const applied = await apply(text);
  expect(titles(applied)).toEqual(['add rule "first"', 'change rule "timeouts"', "change the order of the rules"]);
  expect(applied.changes[1].details).toEqual(["maxRetries: 3 → 5"]);
  expect((await exported()).rules.map(({ name }) => name)).toEqual(["first", "mine", "spam", "spam", "timeouts"]);
  expect((await apply(text)).changes).toEqual([]);
});

test("only pruning removes, within the file's sections, and never what is built in or in the environment", async () => {
  const empty = { capturedQueues: [], redirects: [], delayExchanges: [], alertChannels: [], masks: [], roles: [] };
  const text = `${writeConfig(empty)}alertThresholds: [{ kind: backlog, above: 1000 }]`;
  const kept = await apply(text);
  expect(kept.changes).toEqual([]);
  expect(kept.notes).toContain("Kept 5 alert channels that the file does not name.");

  await apply(text, { prune: true });
  expect(await exported()).toMatchObject({
    ...empty,
    capturedQueues: [{ queue: "dead" }],
    delayExchanges: [{ name: "nixie.delay" }],
    roles: [{ name: "viewer" }, { name: "operator" }, { name: "admin" }],
    alertThresholds: [{ above: 1000 }],
    rules: Array(5).fill({}),
  });
  expect((await apply(text, { prune: true })).changes).toEqual([]);
});
