import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { enterSandbox } from "@/e2e/support/in-process";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { declareWorkQueue, failMessages, publish, take } from "@/e2e/support/queues";
import { listed, postJob, stored } from "@/e2e/support/records";
import { callRoutes } from "@/e2e/support/routes";
import type { Sandbox } from "@/e2e/support/sandbox";
import { servers } from "@/e2e/support/servers";
import { until } from "@/e2e/support/until";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { startServices } from "@/lib/runtime/services";

const api = await callRoutes();
const nixie = { api };

// The manual's own table is what is tested.
const table = readFileSync(`${PACKAGE_ROOT}/docs/configuration.md`, "utf8").split("### Broker permissions")[1];
const ROWS = table
  .split("\n## ")[0]
  .match(/^\|.*/gm)
  .slice(2)
  .map((line) => {
    const [, feature, configure, write, read, rabbitTag, lavinTag] = line.split("|");
    const cells = [configure, write, read, servers().broker.product === "LavinMQ" ? lavinTag : rabbitTag];
    const grants = ["configure", "write", "read", "tag"].flatMap((kind, column) =>
      [...cells[column].matchAll(/`([^`]+)`/g)].map(([, value]) => ({ kind, value })),
    );
    return [feature.trim(), grants] as const;
  });

async function settled(route: string) {
  const [{ status }] = await until(async () => {
    const items = (await api("GET", route)).body.items;
    return items[0].status !== "starting" && items;
  });
  return status === "capturing";
}

async function arrives({ channel }: Sandbox) {
  const { sent } = await until(async () => {
    const { counts } = (await api("GET", "/messages")).body;
    return counts.sent + counts.undelivered > 0 && counts;
  });
  return sent === 1 && (await take(channel, "orders")).length === 1;
}

const schedule = (exchange: string, routingKey: string) => async (sandbox: Sandbox) => {
  await api("POST", "/scheduled", { exchange, routingKey, body: "", delayMs: 0 });
  return arrives(sandbox);
};

const change = async (change: object) => (await api("POST", "/topology/changes", { change })).status === 200;
const answers = async (...routes: string[]) =>
  (await Promise.all(routes.map((route) => api("GET", route)))).every(({ status }) => status === 200);

/** Each says whether its feature worked. A refusal is awaited as an outcome, never as a silence. */
const FEATURES: Record<string, (sandbox: Sandbox) => Promise<boolean>> = {
  async Capture({ channel }) {
    await api("POST", "/sources", { queue: "orders.dead" });
    await failMessages(channel, "orders", [{ body: "" }]);
    return (await settled("/sources")) && (await stored(nixie, {})).length === 1;
  },
  async "Requeue and retry"({ channel }) {
    const taken = ["order.created", "orders"].map((key) => ({
      exchange: "",
      routing_key: key,
      properties: {},
      payload: key,
      payload_bytes: key.length,
      payload_encoding: "string",
    }));
    await api("POST", "/import", taken);
    expect(await listed(nixie, {})).toHaveLength(2);
    const id = await postJob(nixie, { action: "requeue", filter: {}, toQueue: "orders" });
    // RabbitMQ 4.3 does not say whether a queue exists to a user with no permission on it, so there the job waits.
    const { succeeded } = await until(async () => {
      const job = (await api("GET", `/jobs/${id}`)).body;
      return (job.state === "done" || job.note?.includes("ACCESS_REFUSED")) && job;
    });
    return succeeded === 2 && (await take(channel, "orders", 2)).length === 2;
  },
  "Schedule to an exchange": schedule("shop", "order.created"),
  "Schedule to a queue": schedule("", "orders"),
  async Announce(sandbox) {
    const { id } = (await api("POST", "/announcements", { title: "Maintenance", delayMs: 3_600_000 })).body;
    await sandbox.management("POST", `/bindings/${sandbox.vhost}/e/notices/q/orders`, { routing_key: "" });
    await api("POST", `/announcements/${id}/send`);
    return arrives(sandbox);
  },
  async "Run `nixie.delay`"(sandbox) {
    const { status } = await api("PATCH", "/delay-exchanges/nixie.delay", { enabled: true });
    if (status !== 204 || !(await settled("/delay-exchanges"))) return false;
    await publish(sandbox.channel, "orders", [{ exchange: "nixie.delay", body: "", headers: { "x-delay": 1 } }]);
    return arrives(sandbox);
  },
  "See queues, policies and findings": () => answers("/queues", "/policies", "/findings", "/discovery", "/definitions"),
  "See node health": () => answers("/nodes"),
  "Change policies": () => change({ kind: "put-policy", name: "p", pattern: "^x$", definition: { "max-length": 9 } }),
  "Declare a queue and bind it": async () =>
    (await change({ kind: "declare-queue", name: "orders.audit" })) &&
    change({ kind: "declare-binding", source: "shop", destination: "orders.audit", routingKey: "#" }),
};

async function worksWith(feature: string, grants: { kind: string; value: string }[]) {
  const sandbox = await enterSandbox();
  const { channel, management, vhost: user } = sandbox;
  const granted = (wanted: string) => grants.flatMap(({ kind, value }) => (kind === wanted ? value : []));
  const patterns = ["configure", "write", "read"].map((kind) => [kind, granted(kind).join("|") || "^$"]);
  await management("PUT", `/users/${user}`, { password: user, tags: granted("tag").join() });
  await management("PUT", `/permissions/${sandbox.vhost}/${user}`, Object.fromEntries(patterns));
  process.env.AMQP_URL = Object.assign(new URL(sandbox.amqpUrl), { username: user, password: user }).href;
  await declareWorkQueue(channel, "orders", "orders.dead");
  await channel.assertExchange("shop", "topic");
  await channel.bindQueue("orders", "shop", "#");

  const services = await startServices();
  try {
    return await FEATURES[feature](sandbox);
  } finally {
    await services.stop();
    await management("DELETE", `/users/${user}`);
    await sandbox.close();
  }
}

test("the manual has a row for each feature", () => {
  expect(ROWS.map(([feature]) => feature)).toEqual(Object.keys(FEATURES));
});

test.each(ROWS)("%s: works with the manual's permissions", async (feature, grants) => {
  expect(await worksWith(feature, grants)).toBe(true);
});

test.runIf(IS_LONG_RUN).each(ROWS)("%s: works with no fewer", async (feature, grants) => {
  for (const grant of grants) {
    const lesser = ["monitoring", "policymaker"].includes(grant.value) ? { kind: "tag", value: "management" } : [];
    const fewer = grants.flatMap((other) => (other === grant ? lesser : other));
    expect(await worksWith(feature, fewer), `without ${grant.kind} ${grant.value}`).toBe(false);
  }
});
