import { createHmac } from "node:crypto";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { textsOf } from "@/e2e/labelled/texts";
import { addToAlerts, checkAlerts, noticed, type Receiver, startReceiver } from "../support/alerts";
import { type Nixie, startNixie } from "../support/nixie";
import { sessionCookie } from "../support/people";
import { declareWorkQueue, failMessages, publish, take } from "../support/queues";
import { consume, runJob, stored } from "../support/records";
import { until } from "../support/until";

const SECRET = "signing-secret-7391";
const URL_TOKEN = "url-token-4417";
const MAIL_PASSWORD = "mail-password-9052";
const WRONG_PASSWORD = "wrong-password-2268";
const SECRET_KEY = "a-secret-key-for-the-channels-5310";
const BODY = "iban-4111-in-a-body";

let nixie: Nixie;
let hook: Receiver;
let smtp: SMTPServer;
const mails: { to: string[]; source: string }[] = [];
const extraChannels: string[] = [];

beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"], env: { NIXIE_LOG_LEVEL: "debug", NIXIE_SECRET_KEY: SECRET_KEY } });
  await nixie.channel.assertQueue("dead");
  await nixie.addWorker();
  hook = await startReceiver();
  const target = { type: "webhook", url: `${hook.url}/${URL_TOKEN}`, secret: SECRET };
  await addToAlerts(nixie, "channels", { name: "hook", target });
  smtp = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ password }, _session, done) =>
      password === MAIL_PASSWORD ? done(null, { user: "nixie" }) : done(new Error(`Not ${password}`)),
    async onData(stream, { envelope }, done) {
      mails.push({ to: envelope.rcptTo.map(({ address }) => address), source: await text(stream) });
      done();
    },
  });
  await once(smtp.listen(0, "127.0.0.1"), "listening");
});

afterAll(async () => {
  await nixie?.close();
  hook?.close();
  smtp?.close();
});

const openAlerts = async () => (await nixie.api("GET", "/alerts")).body.items;
const allDelivered = () =>
  until(async () => !(await nixie.sql("SELECT FROM alert_delivery WHERE state = 'waiting'"))[0]);

beforeEach(async () => {
  for (const path of extraChannels.splice(0)) await nixie.api("DELETE", path);
  await nixie.sql("UPDATE message SET state = 'deleted' WHERE state = 'failed'");
  await checkAlerts(nixie);
  await allDelivered();
  await nixie.sql("DELETE FROM alert_cause; DELETE FROM alert");
  hook.requests.length = 0;
});

async function addChannel(name: string, target: object, muted?: string[]): Promise<string> {
  extraChannels.push(await addToAlerts(nixie, "channels", { name, target, muted }));
  return extraChannels.at(-1);
}

const mailTarget = (password?: string) => ({
  type: "email",
  host: "127.0.0.1",
  port: smtp.server.address().port,
  security: "none",
  user: "nixie",
  password,
  from: "nixie@example.com",
  to: ["on-call@example.com"],
});

async function fail(queue: string, errors = ["The card was declined"]): Promise<void> {
  await declareWorkQueue(nixie.channel, queue);
  const messages = errors.map((error) => ({ body: BODY, headers: { "x-exception-message": error } }));
  await failMessages(nixie.channel, queue, messages);
  await stored(nixie, { queue }, errors.length);
}

async function settled(seconds?: number): Promise<void> {
  await checkAlerts(nixie, seconds);
  await checkAlerts(nixie, seconds);
  await allDelivered();
}

describe("incidents", () => {
  test("a new cause is told once, signed and with a link, by two workers and across a restart, then recovers", async () => {
    await fail("orders", Array(3).fill("The card was declined"));
    const notice = await noticed(nixie, hook, "newCause");
    expect(notice).toMatchObject({
      title: "New cause in orders",
      detail: expect.stringContaining("card was declined"),
    });
    expect((await nixie.api("GET", `/messages${new URL(notice.url).search}`)).body.total).toBe(3);
    const [{ headers, body }] = hook.requests;
    const digest = createHmac("sha256", SECRET).update(`${headers["x-nixie-timestamp"]}.${body}`).digest("hex");
    expect(headers["x-nixie-signature"]).toBe(`sha256=${digest}`);

    await nixie.restart();
    await settled();
    expect(hook.requests).toHaveLength(1);

    await runJob(nixie, { action: "requeue", filter: { queue: "orders" } });
    expect(await noticed(nixie, hook, "newCause", "resolved")).toMatchObject({ incident: notice.incident });
    await settled();
    expect(hook.requests).toHaveLength(2);
    expect(await openAlerts()).toEqual([]);
  });

  test("a flood of new causes is five alerts and a summary", async () => {
    const words = (prefix: string) => [..."ghijklmnopqrstuvwxyz"].map((letter) => `Cannot ${prefix}${letter}ize it`);
    await fail("flood", words("re"));
    await settled();
    await failMessages(
      nixie.channel,
      "flood",
      words("un").map((error) => ({ body: "", headers: { "x-exception-message": error } })),
    );
    await stored(nixie, { queue: "flood" }, 40);
    await settled();
    expect(hook.notices("newCause")).toHaveLength(5);
    expect(hook.notices("causeFlood")).toHaveLength(1);
    expect((await openAlerts()).find(({ kind }) => kind === "causeFlood").detail).toContain("35 more new causes");
  });

  test("3,000 failures that differ in a name become one cause, and its alerts stay open", async () => {
    await fail("named", textsOf("Customer {{person}} has no address", 3000));
    await until(async () => (await nixie.api("GET", "/causes?queue=named")).body.groups === 1);
    await noticed(nixie, hook, "newCause");
    await settled();
    const open = (await openAlerts()).filter(({ kind }) => kind === "newCause");
    expect(hook.notices("newCause")).toHaveLength(open.length);
    expect(new Set(open.map(({ detail }) => detail))).toEqual(
      new Set(["3,000 failed messages: Customer <text> has no address"]),
    );
  });

  test("a backlog alerts only above its threshold, and only once it has lasted", async () => {
    const equal = await addToAlerts(nixie, "thresholds", { kind: "backlog", queue: "pile", above: 3, forMinutes: 0 });
    const lasting = await addToAlerts(nixie, "thresholds", {
      kind: "backlog",
      queue: "pile",
      above: 2,
      forMinutes: 10,
    });
    await fail("pile", ["a", "a", "a"]);
    await checkAlerts(nixie);
    await settled(240);
    expect(hook.notices("backlog")).toEqual([]);
    await settled(60);
    expect(hook.notices("backlog")).toMatchObject([
      { detail: "3 failed messages, above the threshold of 2 for 10 minutes." },
    ]);
    await runJob(nixie, { action: "delete", filter: { queue: "pile" }, limit: 1 });
    await noticed(nixie, hook, "backlog", "resolved");
    for (const path of [equal, lasting]) expect((await nixie.api("DELETE", path)).status).toBe(204);
  });

  test("a failure rate must be above its threshold in every one of the minutes", async () => {
    const path = await addToAlerts(nixie, "thresholds", {
      kind: "failureRate",
      queue: "fast",
      above: 2,
      forMinutes: 3,
    });
    await fail("fast", ["a", "a", "a"]);
    const repeat = (minutes: number[]) =>
      nixie.sql(
        `INSERT INTO activity SELECT c.id, date_trunc('minute', now()) - n * interval '1 minute', 3, 0
         FROM cause c, unnest($1::int[]) n WHERE c.queue = 'fast'`,
        [minutes],
      );
    await repeat([4, 5, 6]);
    await settled();
    expect(hook.notices("failureRate")).toEqual([]);
    await repeat([0, 1, 2]);
    expect((await noticed(nixie, hook, "failureRate")).title).toBe("The failure rate is high in fast");
    await until(async () => {
      await nixie.sql("UPDATE activity SET minute = minute - interval '1 hour'");
      await checkAlerts(nixie);
      return hook.notices("failureRate", "resolved")[0];
    });
    await nixie.api("DELETE", path);
  });

  test("a queue's depth in the broker", async () => {
    await nixie.channel.assertQueue("deep");
    await publish(nixie.channel, "deep", Array(3).fill({ body: "" }));
    const path = await addToAlerts(nixie, "thresholds", { kind: "queueDepth", queue: "deep", above: 2, forMinutes: 0 });
    expect((await noticed(nixie, hook, "queueDepth")).detail).toBe("3 messages ready, above the threshold of 2.");
    await take(nixie.channel, "deep");
    await noticed(nixie, hook, "queueDepth", "resolved");
    await nixie.api("DELETE", path);
  });

  test("a rule that gives up, and one that pauses", async () => {
    for (const [queue, count, rule] of [
      ["poison", 1, { maxRetries: 1 }],
      ["outage", 5, { maxRetries: 50, breaker: { minMessages: 2, pauseMs: 600_000 } }],
    ] as const) {
      await nixie.api("POST", "/rules", { name: queue, match: { queue }, backoff: { initialMs: 50 }, ...rule });
      await declareWorkQueue(nixie.channel, queue);
      await consume(nixie.channel, queue, () => true);
      await publish(nixie.channel, queue, Array(count).fill({ body: BODY }));
    }
    expect((await noticed(nixie, hook, "ruleExhausted")).title).toContain("poison");
    const paused = await noticed(nixie, hook, "rulePaused");
    expect(paused.title).toBe("Rule outage has paused");
    expect(hook.notices("newCause").map(({ title }) => title)).not.toContain("New cause in outage");

    await nixie.sql("UPDATE rule_tally SET last_exhausted_at = now() - interval '16 minutes'");
    await noticed(nixie, hook, "ruleExhausted", "resolved");
    await nixie.api("DELETE", new URL(paused.url).pathname);
    await noticed(nixie, hook, "rulePaused", "resolved");
    await stored(nixie, { queue: "outage" }, 5);
  });

  test("a missed schedule", async () => {
    const { id } = (
      await nixie.api("POST", "/scheduled", { exchange: "", routingKey: "q", body: BODY, delayMs: 60_000 })
    ).body;
    await nixie.sql(
      "UPDATE send SET due_at = now() - interval '1 hour', late_after = now() - interval '1 minute' WHERE message_id = $1",
      [id],
    );
    await nixie.sql("NOTIFY nixie, 'sends'");
    expect((await noticed(nixie, hook, "missedSchedule")).title).toBe("Scheduled messages missed their time");
    await runJob(nixie, { action: "cancel", ids: [id] });
    await noticed(nixie, hook, "missedSchedule", "resolved");
  });

  test("capture that cannot store", async () => {
    await nixie.sql("ALTER TABLE payload ADD CONSTRAINT refuse CHECK (false) NOT VALID");
    await publish(nixie.channel, "dead", [{ body: BODY }]);
    expect((await noticed(nixie, hook, "captureStalled")).detail).toContain("Cannot store messages");
    await nixie.sql("ALTER TABLE payload DROP CONSTRAINT refuse");
    await noticed(nixie, hook, "captureStalled", "resolved");
  });
});

describe("channels", () => {
  test("a dead receiver holds up no other, and a failing one gets each notice later, in order", async () => {
    const [silent, failing, muted] = await Promise.all([startReceiver(), startReceiver(), startReceiver()]);
    silent.status = null;
    failing.status = 503;
    await addChannel("silent", { type: "webhook", url: `${silent.url}/${URL_TOKEN}` });
    await addChannel("failing", { type: "webhook", url: `${failing.url}/${URL_TOKEN}` });
    await addChannel("muted", { type: "webhook", url: muted.url }, ["newCause"]);
    await fail("patient");
    await noticed(nixie, hook, "newCause");
    await runJob(nixie, { action: "delete", filter: { queue: "patient" } });
    await noticed(nixie, hook, "newCause", "resolved");
    expect(silent.notices("newCause", "resolved")).toEqual([]);
    expect(failing.notices("newCause", "resolved")).toEqual([]);

    failing.status = 200;
    await until(() => failing.notices("newCause", "resolved")[0]);
    const ids = failing.notices("newCause").map(({ id }) => id);
    expect(ids.length).toBeGreaterThan(1);
    expect(new Set(ids).size).toBe(1);
    expect(muted.requests).toEqual([]);
    await until(async () =>
      (await nixie.api("GET", "/alerts?state=resolved")).bytes.includes("No answer within 10 seconds"),
    );
    for (const receiver of [silent, failing, muted]) receiver.close();
  });

  test("what a message says stays text in Slack and in e-mail", async () => {
    const slack = await startReceiver();
    await addChannel("slack", { type: "slack", url: slack.url });
    await addChannel("mail", mailTarget(MAIL_PASSWORD));
    await fail("<!channel>", ["<!here> *now* & then"]);
    const headers = { "NServiceBus.FailedQ": "x\r\nBcc: other@example.com", "NServiceBus.ExceptionInfo.Message": "no" };
    await publish(nixie.channel, "dead", [{ body: BODY, headers }]);
    await stored(nixie, {}, 2);
    await settled();

    const posted = slack.requests.map(({ body }) => body).join();
    expect(posted).toContain("&lt;!channel&gt;");
    expect(posted).not.toContain("<!");
    expect(JSON.parse(slack.requests[0].body).blocks[0].text.type).toBe("plain_text");
    expect(mails.map(({ to }) => to)).toEqual([["on-call@example.com"], ["on-call@example.com"]]);
    const sources = mails.map(({ source }) => source).join();
    expect(sources).toMatch(/^Subject: \[Nixie\] Alert: New cause in x.+Bcc/m);
    expect(sources).toContain("Content-Type: text/plain");
    expect(sources).not.toMatch(/^Bcc/m);
    slack.close();
  });

  test("an alert to an exchange raises no alert when it is rejected or unroutable", async () => {
    await declareWorkQueue(nixie.channel, "pager");
    await nixie.channel.bindQueue("pager", "amq.topic", "alerts");
    const pager = await consume(nixie.channel, "pager", () => true);
    await addChannel("pager", { type: "exchange", exchange: "amq.topic", routingKey: "alerts" });
    const lost = await addChannel("lost", { type: "exchange", exchange: "amq.topic", routingKey: "unbound" });
    await fail("paged");
    await noticed(nixie, hook, "newCause");
    await stored(nixie, { queue: "pager" });
    await stored(nixie, { state: "undelivered" });
    await settled();

    expect(pager.received.map(({ content }) => JSON.parse(content.toString()))).toEqual(hook.notices("newCause"));
    const [alert, ...others] = await openAlerts();
    expect(others).toEqual([]);
    expect(alert.deliveries).toContainEqual(expect.objectContaining({ channel: "lost", state: "abandoned" }));
    expect((await nixie.api("POST", `${lost}/test`)).status).toBe(502);
  });

  test("a test says what went wrong, and a change keeps the secrets that it leaves out", async () => {
    const tried = async (path: string) => (await nixie.api("POST", `${path}/test`)).body.detail;
    const mail = await addChannel("mail", mailTarget(WRONG_PASSWORD));
    const change = (target: object) => nixie.api("PUT", mail, { name: "mail", target });
    expect(await tried(mail)).toBe("The mail server refused the user name or password.");
    await fail("unmailed");
    await until(async () => (await nixie.api("GET", "/alerts")).bytes.includes("refused the user name"));
    await change(mailTarget(MAIL_PASSWORD));
    await change({ ...mailTarget(), to: ["team@example.com"] });
    expect(await tried(mail)).toBeUndefined();
    expect(mails.at(-1).to).toEqual(["team@example.com"]);
    expect((await change({ ...mailTarget(), host: "localhost" })).body.field).toBe("target.password");
    await change({ ...mailTarget(MAIL_PASSWORD), security: "starttls" });
    expect(await tried(mail)).toContain("STARTTLS");

    const receiver = await startReceiver();
    const url = `${receiver.url.replace("//", `//nixie:${WRONG_PASSWORD}@`)}/${URL_TOKEN}`;
    const web = await addChannel("web", { type: "webhook", url, secret: SECRET });
    await nixie.api("PUT", web, { name: "renamed", target: { type: "webhook" } });
    receiver.status = 307;
    expect(await tried(web)).toBe("The receiver answered with status 307.");
    const authorization = `Basic ${btoa(`nixie:${WRONG_PASSWORD}`)}`;
    expect(receiver.requests).toMatchObject([
      { path: `/${URL_TOKEN}`, headers: { authorization, "x-nixie-signature": expect.any(String) } },
    ]);
    receiver.close();
    expect(await tried(web)).toContain("cannot be reached");
    const shown = (await nixie.api("GET", "/alerts/channels")).bytes.toString();
    for (const secret of [SECRET, URL_TOKEN, MAIL_PASSWORD, WRONG_PASSWORD]) expect(shown).not.toContain(secret);
  });

  test.each([
    ["channels", "target.url", { name: "x", target: { type: "webhook", url: "not an address" } }],
    ["channels", "target.url", { name: "x", target: { type: "slack" } }],
    ["channels", "target.broker", { name: "x", target: { type: "exchange", exchange: "e", broker: "other" } }],
    ["channels", "name", { name: "hook", target: { type: "exchange", exchange: "e" } }],
    ["thresholds", "queue", { kind: "queueDepth", above: 1 }],
    ["thresholds", "above", { kind: "backlog", above: -1 }],
  ])("%s: a bad %s is named", async (what, field, request) => {
    expect((await nixie.api("POST", `/alerts/${what}`, request)).body.field).toBe(field);
  });
});

test("after these failures and some wrong passwords, neither log nor audit holds a body or a secret", async () => {
  await nixie.api("POST", "/session", { username: "admin", password: WRONG_PASSWORD });
  await nixie.api("GET", "/messages", undefined, { authorization: `Bearer ${WRONG_PASSWORD}` });
  await nixie.api("POST", "/scheduled", `{"body": ${BODY}}`);
  const refused = Object.assign(new URL(nixie.amqpUrl), { password: WRONG_PASSWORD });
  const worker = await nixie.addWorker({ AMQP_URL: refused.href });
  await until(() => /ACCESS.REFUSED|refused the/i.test(nixie.logs().split("Nixie is running as a worker").at(-1)));
  await worker.stop();
  const database = Object.assign(new URL(nixie.databaseUrl), { password: WRONG_PASSWORD });
  await expect(nixie.addWorker({ DATABASE_URL: database.href })).rejects.toThrow("password authentication failed");
  await expect(nixie.addWorker({ NIXIE_SECRET_KEY: `not-${SECRET_KEY}` })).rejects.toThrow("is not the key");

  // Next.js reports a page's error by itself. This one is PostgreSQL's, and quotes a value.
  const cookie = await sessionCookie(nixie, "admin", nixie.adminPassword);
  await nixie.sql(
    `ALTER TABLE alert_channel RENAME TO moved;
     CREATE VIEW alert_channel AS SELECT * FROM moved WHERE (left(name, 0) || '${BODY}')::int > 0`,
  );
  await (await fetch(`${nixie.url}/alerts`, { headers: { cookie } })).text();
  await nixie.sql("DROP VIEW alert_channel; ALTER TABLE moved RENAME TO alert_channel");
  await until(() => /refused a value.*a library reported a problem/.test(nixie.logs()));

  const logs = nixie.logs();
  const entries = logs.split("\n").flatMap((line) => (line.startsWith("{") ? [JSON.parse(line)] : []));
  for (const msg of ["cannot store messages; holding them unacked", "an alert was not delivered; will try again"])
    expect(entries).toContainEqual(expect.objectContaining({ level: "warn", time: expect.any(String), msg }));
  const written =
    logs + JSON.stringify([await nixie.sql("SELECT * FROM audit"), await nixie.sql("SELECT * FROM alert_channel")]);
  const secrets = [SECRET_KEY, SECRET, URL_TOKEN, MAIL_PASSWORD, WRONG_PASSWORD, nixie.token, nixie.adminPassword];
  const passwords = [nixie.amqpUrl, nixie.databaseUrl].map((url) => new URL(url).password);
  for (const secret of [BODY, Buffer.from(BODY).toString("hex"), ...secrets, ...passwords])
    expect(written).not.toContain(secret);
});
