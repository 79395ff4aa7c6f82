import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import type { Caller } from "@/e2e/support/http";
import { PASSWORD } from "@/e2e/support/people";
import { declareWorkQueue, failMessages, publish, take } from "@/e2e/support/queues";
import { listed, runJob, stored } from "@/e2e/support/records";
import type { Sandbox } from "@/e2e/support/sandbox";
import { until } from "@/e2e/support/until";
import { startServices } from "@/lib/runtime/services";

export const USERNAME = "operator-1";
const FAR_AHEAD = "2099-01-31T09:00:00Z";

const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const WIDE_HEADERS = { ticks: { "!": "int64", value: 638_000_000_000_000_001n }, raw: Buffer.of(0, 255), tenant: "é" };
const MASSTRANSIT_HEADERS = {
  "MT-Reason": "fault",
  "MT-Fault-InputAddress": "rabbitmq://broker/orders",
  "MT-Fault-MessageType": "Shop.Order",
  "MT-Fault-ExceptionType": "System.InvalidOperationException",
  "MT-Fault-Message": "Out of stock",
};

/** Gives an empty Nixie a little of everything, by way of a real broker. It leaves no worker running. */
export async function populate({ channel }: Sandbox, api: Caller): Promise<void> {
  const nixie = { api };
  async function call(method: string, path: string, body?: object): Promise<{ id: string }> {
    const reply = await api(method, path, body);
    if (reply.status >= 300) throw new Error(`${method} ${path}: ${reply.body.detail}`);
    return reply.body;
  }
  const schedule = (messageId: string, more: object): Promise<{ id: string }> =>
    call("POST", "/scheduled", { exchange: "", routingKey: "later", body: "é", properties: { messageId }, ...more });
  const idOf = async (messageId: string): Promise<string> =>
    (await until(async () => (await listed(nixie, {})).find((item) => item.messageId === messageId))).id;

  for (const queue of ["orders", "emails"]) await declareWorkQueue(channel, queue);
  await channel.assertQueue("later");
  await call("POST", "/users", { username: USERNAME, password: PASSWORD, role: "operator" });
  const backoff = { initialMs: 30 * 86_400_000 };
  await call("POST", "/rules", { name: "Retry emails", match: { queue: "emails" }, maxRetries: 3, backoff });
  await call("POST", "/announcements", { title: "Maintenance", at: FAR_AHEAD, durationMs: 3_600_000, allClear: true });
  await call("POST", "/announcements", { title: "Missed", delayMs: 0, whenMissed: "skip", graceMs: 1000 });
  await schedule("scheduled", { at: FAR_AHEAD, key: "order-7-timeout" });
  await call("DELETE", `/scheduled/${(await schedule("cancelled", { at: FAR_AHEAD })).id}`);
  await schedule("sent", { delayMs: 0 });
  await schedule("undelivered", { delayMs: 0, routingKey: "nowhere" });
  // The grace has to pass while no worker runs.
  await sleep(1100);

  process.env.NIXIE_QUEUES = "dead";
  const services = await startServices();
  try {
    await failMessages(channel, "orders", [
      { messageId: "binary", body: EVERY_BYTE, headers: WIDE_HEADERS },
      { messageId: "empty", body: "" },
      { messageId: "compressed", body: gzipSync('{"order":1}'), contentEncoding: "gzip" },
      // Large enough for an export to write it in parts.
      { messageId: "large", body: Buffer.alloc(1024 * 1024 + 1, "x") },
      ...["repeated", "edited", "requeued", "deleted"].map((messageId) => ({ messageId, body: { order: messageId } })),
    ]);
    await failMessages(channel, "emails", [{ messageId: "retrying", body: { to: "customer-1" } }]);
    await publish(channel, "dead", [{ messageId: "framework", body: { message: {} }, headers: MASSTRANSIT_HEADERS }]);
    await stored(nixie, { state: "any" }, 10);

    for (const _ of [1, 2]) {
      await runJob(nixie, { action: "requeue", ids: [await idOf("repeated")] });
      await take(channel, "orders", 1, "reject");
    }
    await call("POST", `/messages/${await idOf("edited")}/edit`, { body: '{"order":"mended"}' });
    await take(channel, "orders", 1, "reject");
    await runJob(nixie, { action: "requeue", ids: [await idOf("requeued")] });
    await runJob(nixie, { action: "delete", ids: [await idOf("deleted")] });
    await stored(nixie, { state: "failed" }, 7);
    for (const state of ["retrying", "sent", "undelivered", "missed"]) await stored(nixie, { state });
  } finally {
    await services.stop();
  }
}
