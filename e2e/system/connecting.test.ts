import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { addToAlerts, noticed, startReceiver } from "@/e2e/support/alerts";
import { counting, type Engine, startEngine } from "@/e2e/support/engine";
import { declareWorkQueue, publish, take } from "@/e2e/support/queues";
import { consume, stored } from "@/e2e/support/records";
import { rabbitmqctl } from "@/e2e/support/sandbox";
import { onRabbitFrom, servers } from "@/e2e/support/servers";
import { startTlsBroker, type TlsBroker } from "@/e2e/support/tls-broker";
import { until } from "@/e2e/support/until";
import { brokerConfigs } from "@/lib/broker/config";
import { openConnection } from "@/lib/broker/connection";
import { readProduct } from "@/lib/broker/management/read";
import { NoManagementApi } from "@/lib/broker/management/request";

const ALL = { configure: ".*", write: ".*", read: ".*" };
const shared = servers().broker;

let engine: Engine;
const cleanUps: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

async function start(...args: Parameters<typeof startEngine>) {
  engine = await startEngine(...args);
  cleanUps.push(engine.close);
}

test("users, passwords and vhosts in any script work over AMQP and the management API, encoded or not", async () => {
  await start();
  for (const [name, password, encode] of [
    ["jürgen", "päss", encodeURIComponent],
    ["用户/é", "пароль:@/%+ 🔑", encodeURIComponent],
    ["χρήστης", "كلمة-ß", String],
  ] as const) {
    const user = `${name}-${engine.vhost}`;
    const path = encodeURIComponent(user);
    await engine.management("PUT", `/users/${path}`, { password, tags: "policymaker" });
    await engine.management("PUT", `/vhosts/${path}`, {});
    cleanUps.push(...["users", "vhosts"].map((kind) => () => engine.management("DELETE", `/${kind}/${path}`)));
    await engine.management("PUT", `/permissions/${path}/${path}`, ALL);
    await engine.restart({
      AMQP_URL: `amqp://${encode(user)}:${encode(password)}@${new URL(engine.amqpUrl).host}/${encode(user)}`,
    });
    const connection = await openConnection(brokerConfigs()[0], "test");
    await connection.withChannel((channel) => channel.assertQueue("here"));
    await connection.close();
    expect((await engine.api("GET", "/queues")).body.items).toMatchObject([{ name: "here" }]);
  }
});

describe("a hosted broker's management API", () => {
  test("is looked for on 15671 and then on 443, unless its address is given", () => {
    const urls = (env: Record<string, string>) => brokerConfigs(env)[0].managementUrls;
    const AMQP_URL = "amqps://u:p@broker.invalid/v";
    expect(urls({ AMQP_URL })).toEqual(["https://broker.invalid:15671/", "https://broker.invalid/"]);
    expect(urls({ AMQP_URL, NIXIE_MANAGEMENT_URL: "https://api.invalid" })).toEqual(["https://api.invalid/"]);
    expect(urls({ AMQP_URL: "amqp://broker.invalid" })).toEqual(["http://broker.invalid:15672/"]);
  });

  test("is found at the second address, and a website there is neither believed nor given the password", async () => {
    const logins: unknown[] = [];
    const website = createServer((request, response) => {
      logins.push(request.headers.authorization);
      response.writeHead(404).end("<html>");
    }).listen(0, "127.0.0.1");
    await once(website, "listening");
    cleanUps.push(() => website.close().closeAllConnections());
    const site = `http://127.0.0.1:${(website.address() as AddressInfo).port}/`;
    const guessing = (...urls: string[]) => ({
      ...brokerConfigs({ AMQP_URL_HOSTED: shared.amqpUrl })[0],
      managementUrls: urls,
      doubtfulUrls: urls,
    });
    await expect(readProduct(guessing(site))).rejects.toThrow(NoManagementApi);
    expect((await readProduct(guessing(site, shared.managementUrl))).name).toBe(shared.product);
    expect(logins).toEqual([undefined, undefined]);
  });
});

test.runIf(onRabbitFrom(4))(
  "delays and declared queues keep working when the default type becomes quorum",
  async () => {
    await start({ NIXIE_DELAY_EXCHANGE: "on" });
    await until(async () => (await engine.api("GET", "/delay-exchanges")).body.items[0].status === "capturing");
    await engine.management("PUT", `/vhosts/${engine.vhost}`, { default_queue_type: "quorum" });
    await engine.restart();
    await engine.channel.assertQueue("orders");
    await engine.api("POST", "/delay-exchanges", { name: "later", target: "" });
    for (const exchange of ["nixie.delay", "later"]) {
      await publish(engine.channel, "orders", [{ exchange, body: "", headers: { "x-delay": 1 } }]);
      await take(engine.channel, "orders");
    }

    await engine.api("POST", "/topology/changes", {
      change: { kind: "declare-queue", name: "plain", type: "classic" },
    });
    const typeOf = async (queue: string) =>
      (await engine.management("GET", `/queues/${engine.vhost}/${queue}`)).body.type;
    expect([await typeOf("orders"), await typeOf("plain")]).toEqual(["quorum", "classic"]);
  },
);

test("an application can declare a classic queue that Nixie declared, without naming its type", async () => {
  await start();
  await engine.api("POST", "/topology/changes", { change: { kind: "declare-queue", name: "plain" } });
  await engine.channel.checkQueue("plain");
  expect((await engine.channel.assertQueue("plain")).queue).toBe("plain");
});

test("an expiration is accepted exactly when the broker will take it", async () => {
  await start();
  await engine.channel.assertQueue("orders");
  const to = { exchange: "", routingKey: "orders", delayMs: 0 };
  const month = 30 * 86_400_000;
  expect((await engine.api("POST", "/scheduled", { ...to, body: "", ttlMs: 2 ** 31 - 1 })).status).toBe(201);
  const answers = [
    await engine.api("POST", "/scheduled", { ...to, body: "", ttlMs: 2 ** 31 }),
    await engine.api("POST", "/scheduled", { ...to, body: "", properties: { expiration: String(month) } }),
    await engine.api("POST", "/announcements", { ...to, title: "t", durationMs: month }),
    await engine.api("POST", "/announcements", { ...to, title: "t", endsAt: new Date(Date.now() + month) }),
    await engine.api("POST", "/announcements", { ...to, title: "t", delayMs: 2 * month, remindersMs: [month] }),
  ];
  if (shared.product === "LavinMQ") {
    const fields = ["ttlMs", "properties.expiration", "durationMs", "endsAt", "remindersMs"];
    expect(answers.map(({ body }) => body.field)).toEqual(fields);
    for (const { body } of answers) expect(body.detail).toContain("2,147,483,647 ms");
    await take(engine.channel, "orders");
  } else {
    expect(answers.map(({ status }) => status)).toEqual(Array(5).fill(201));
    await take(engine.channel, "orders", 5);
  }
});

// A broker in Docker cannot be given the certificates, and LavinMQ takes other settings.
describe.runIf(shared.kind === "folder")(
  "a broker that takes certificates, collects no metrics and stamps deliveries",
  () => {
    let broker: TlsBroker;
    beforeAll(async () => {
      broker = await startTlsBroker({
        plugins: ["rabbitmq_auth_mechanism_ssl"],
        settings: [
          "auth_mechanisms.1 = EXTERNAL",
          "auth_mechanisms.2 = PLAIN",
          "ssl_cert_login_from = common_name",
          "management_agent.disable_metrics_collector = true",
          ...(onRabbitFrom(4, 2) ? ["message_interceptors.outgoing.timestamp.enabled = true"] : []),
        ],
      });
    }, 150_000);
    afterAll(() => broker?.stop());

    test("a depth alert fires, and a queue that an application reads is not offered without a warning", async () => {
      await start({}, broker);
      const hook = await startReceiver();
      cleanUps.push(hook.close);
      await addToAlerts(engine, "channels", { name: "hook", target: { type: "webhook", url: hook.url } });
      await declareWorkQueue(engine.channel, "orders", "orders.dlq");
      await publish(engine.channel, "orders", Array(3).fill({ body: "" }));
      await addToAlerts(engine, "thresholds", { kind: "queueDepth", queue: "orders", above: 2, forMinutes: 0 });
      expect((await noticed(engine, hook, "queueDepth")).detail).toBe("3 messages ready, above the threshold of 2.");

      await consume(engine.channel, "orders.dlq");
      const warnings = [expect.stringContaining("has 1 consumer")];
      expect((await engine.api("GET", "/discovery")).body.items).toMatchObject([{ queue: "orders.dlq", warnings }]);
      expect((await engine.api("GET", "/discovery/check?queue=orders.dlq")).body.warnings).toEqual(warnings);
    });

    test.runIf(onRabbitFrom(4, 2))(
      "messages whose acks were lost are stored once, whatever their sent time",
      async () => {
        await start({}, broker);
        const messages = counting(100).map((messageId) => ({ body: "", messageId }));
        await publish(engine.channel, "dead", messages);
        await stored(engine, {}, 100);
        // A clean stop discards the receipts that a crash would leave.
        await engine.sql("CREATE TABLE kept AS SELECT * FROM receipt");
        await engine.api("PATCH", "/sources/1", { paused: true });
        await engine.restart();
        await engine.sql("INSERT INTO receipt SELECT * FROM kept ON CONFLICT DO NOTHING");
        await publish(engine.channel, "dead", [...messages, { body: "", messageId: "last" }]);
        for (const _ of messages) {
          const message = await until(() => engine.channel.get("dead"));
          expect(message.properties.headers).toHaveProperty("x-opt-rabbitmq-sent-time");
        }
        engine.channel.nackAll(true);
        await until(async () => (await engine.depth("dead")) === 101);
        await engine.api("PATCH", "/sources/1", { paused: false });
        await until(async () =>
          (await engine.api("GET", "/messages")).body.items.some(({ messageId }) => messageId === "last"),
        );
        await stored(engine, {}, 101);
      },
    );

    test("a client certificate signs in, and a password beside it still does", async () => {
      await start({}, broker);
      const tls = {
        NIXIE_TLS_CA: broker.file("ca.pem"),
        NIXIE_TLS_CERT: broker.file("client.pem"),
        NIXIE_TLS_KEY: broker.file("client.key"),
      };
      const url = (login: string) => `amqps://${login}127.0.0.1:${broker.amqpsPort}/${engine.vhost}`;
      const signIn = async (AMQP_URL: string) =>
        (await openConnection(brokerConfigs({ ...tls, AMQP_URL })[0], "test")).close();

      await expect(signIn(url(""))).rejects.toThrow("refused the client certificate");
      await signIn(url(`${broker.user}:${broker.password}@`));
      await engine.management("PUT", "/users/client", { password_hash: "", tags: "" });
      await engine.management("PUT", `/permissions/${engine.vhost}/client`, ALL);
      await expect(signIn(url("client:wrong@"))).rejects.toThrow('refused the password of user "client"');
      await signIn(`${url("api:unused@")}?auth_mechanism=external`);

      await rabbitmqctl(["eval", "application:set_env(rabbit, auth_mechanisms, ['EXTERNAL'])."], broker.control);
      await signIn(url("api:unused@"));
      await expect(signIn(engine.amqpUrl)).rejects.toThrow("takes no passwords");
      await engine.restart({ ...tls, AMQP_URL: url("") });
      await engine.incident("orders", 1);
      await engine.requeue("orders");
      await take(engine.channel, "orders");
    });
  },
);
