import getPort from "get-port";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { brokerConfigs } from "@/lib/broker/config";
import { environmentQueueKeeper } from "@/lib/capture/environment-queues";
import { listSources } from "@/lib/capture/sources";
import { adoptEnvironment, readDelayExchanges } from "@/lib/schedule/delay/rows";
import { readSystemStatus, startHeartbeat } from "@/lib/status/heartbeat";
import { joinWorkers } from "@/lib/status/join";
import { QueueStatuses } from "@/lib/status/queue-statuses";
import { ownSettings } from "@/lib/status/worker-settings";
import type { TestDatabase } from "../support/database";
import { enterDatabase } from "../support/in-process";
import { until } from "../support/until";

// Nothing listens on either.
const [NODE, OTHER_NODE] = [await getPort({ host: "127.0.0.1" }), await getPort({ host: "127.0.0.1" })].map(
  (port) => `amqp://127.0.0.1:${port}`,
);
let database: TestDatabase;

function configure(env: Record<string, string>) {
  Object.assign(process.env, { AMQP_URL: `${NODE}/prod`, NIXIE_QUEUES: "", NIXIE_DELAY_EXCHANGE: "", ...env });
  return brokerConfigs();
}

const addWorker = (env: Record<string, string>, age = "0 s") =>
  database.sql("INSERT INTO worker VALUES (gen_random_uuid(), 'first', now() - $2::interval, '{}', $1)", [
    ownSettings(configure(env)),
    age,
  ]);

function keepBeating() {
  const timer = setInterval(() => database.sql("UPDATE worker SET seen_at = now()"), 50);
  onTestFinished(() => clearInterval(timer));
}

const sources = () => database.sql("SELECT queue, from_environment AS named, paused FROM source ORDER BY 1");

beforeAll(async () => {
  database = await enterDatabase();
});
beforeEach(async () => void (await database.sql("TRUNCATE worker, source, delay_exchange")));
afterAll(() => database?.close());

test("a second worker without NIXIE_QUEUES or the delay exchange ends neither", async () => {
  await addWorker({ NIXIE_QUEUES: "dead", NIXIE_DELAY_EXCHANGE: "on" });
  await environmentQueueKeeper(brokerConfigs())();
  keepBeating();

  await joinWorkers(configure({}));
  const follow = environmentQueueKeeper(brokerConfigs());
  await Promise.all([follow(), adoptEnvironment()]);
  expect(await sources()).toMatchObject([{ queue: "dead", named: true }]);
  expect(await readDelayExchanges()).toMatchObject([{ enabled: true }]);

  await database.sql("DELETE FROM worker WHERE host = 'first'");
  await follow();
  expect(await sources()).toMatchObject([{ queue: "dead", named: false }]);
});

test("after a kill, a start with a shorter list drops a queue on the record, and keeps a pause", async () => {
  await environmentQueueKeeper(configure({ NIXIE_QUEUES: "kept,dropped,paused" }))();
  await database.sql("UPDATE source SET paused = true WHERE queue = 'paused'");
  await addWorker({ NIXIE_QUEUES: "kept,dropped,paused" }, "11.5 s");

  await joinWorkers(configure({ NIXIE_QUEUES: "kept" }));
  await environmentQueueKeeper(brokerConfigs())();
  expect(await sources()).toEqual([
    { queue: "kept", named: true, paused: false },
    { queue: "paused", named: false, paused: true },
  ]);
  expect(await database.sql("SELECT action, subject FROM audit")).toEqual([
    { action: "source.remove", subject: "queue dropped" },
  ]);
});

test("a worker that means another broker by the same name is refused", async () => {
  await addWorker({});
  keepBeating();
  for (const AMQP_URL of [`${NODE}/staging`, `${OTHER_NODE}/prod`])
    await expect(joinWorkers(configure({ AMQP_URL }))).rejects.toThrow(/"default" is the vhost "prod".*same AMQP_URL/);
  await joinWorkers(configure({ AMQP_URL: `${OTHER_NODE}/prod,${NODE}/prod` }));
  expect(await database.sql("SELECT FROM worker")).toHaveLength(2);
});

test("workers that come to disagree make the broker count as down", async () => {
  await addWorker({});
  await addWorker({ AMQP_URL: `${NODE}/staging` });
  expect((await readSystemStatus()).brokers).toMatchObject([
    { state: "down", detail: expect.stringContaining("Stop the wrong one") },
  ]);
});

test("a queue has the worst status that a living worker reports, whoever spoke last", async () => {
  const configs = configure({ NIXIE_QUEUES: "dead" });
  await environmentQueueKeeper(configs)();
  async function startWorker() {
    const statuses = new QueueStatuses(() => heartbeat.wake());
    const id = await joinWorkers(configs);
    const heartbeat = startHeartbeat(id, configs, () => ({}), statuses);
    onTestFinished(heartbeat.stop);
    return async (report) => {
      statuses.set("default", "dead", report);
      await until(async () => {
        const [{ queues }] = await database.sql("SELECT queues FROM worker WHERE id = $1", [id]);
        return queues[0]?.status === report.status;
      });
      return (await listSources())[0];
    };
  }
  const [first, second] = [await startWorker(), await startWorker()];
  await first({ status: "stalled", detail: "No answer." });
  expect(await second({ status: "capturing" })).toMatchObject({
    status: "stalled",
    statusDetail: expect.stringMatching(/^A worker on .+ is stalled, while another goes on\. No answer\.$/),
  });
  expect((await first({ status: "capturing", detail: "One at a time." })).statusDetail).toBe("One at a time.");
  expect((await first({ status: "stalled", detail: "Not my turn.", standby: true })).status).toBe("capturing");
  expect((await second({ status: "starting" })).statusDetail).toBe("Not my turn.");

  await database.sql("INSERT INTO worker VALUES (gen_random_uuid(), 'dead', now() - interval '13 s', '{}', '{}', $1)", [
    JSON.stringify([{ broker: "default", queue: "dead", status: "stalled" }]),
  ]);
  expect((await second({ status: "capturing" })).status).toBe("capturing");
});
