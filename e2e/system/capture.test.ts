import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Nixie, startNixie } from "../support/nixie";
import { declareWorkQueue, failMessages, publish, queueDepth } from "../support/queues";
import { listed, stored } from "../support/records";
import { until } from "../support/until";

let nixie: Nixie;
beforeAll(async () => {
  nixie = await startNixie({ queues: ["dead"] });
});
afterAll(() => nixie?.close());

const source = async (queue: string) =>
  (await nixie.api("GET", "/sources")).body.items.find((item) => item.queue === queue);
const hasStatus = (queue: string, status: string) => until(async () => (await source(queue))?.status === status);

test("health needs no token, and a queue that is missing is picked up when it appears", async () => {
  await until(async () => (await fetch(`${nixie.url}/api/v1/health`)).status === 200);
  await hasStatus("dead", "missing");
  await declareWorkQueue(nixie.channel, "orders");
  await failMessages(nixie.channel, "orders", [{ body: { order: 1 }, messageId: "m-1", type: "OrderPlaced" }]);

  expect(await stored(nixie, { queue: "orders" })).toMatchObject([
    {
      state: "failed",
      messageId: "m-1",
      originQueue: "orders",
      reason: "rejected",
      messageType: "OrderPlaced",
      errorType: null,
      errorMessage: null,
      attempts: 1,
      sendError: null,
    },
  ]);
  await hasStatus("dead", "capturing");
});

test("awkward messages are stored, and download as the bytes that arrived", async () => {
  const messages = [
    { messageId: "empty", body: Buffer.alloc(0) },
    { messageId: "binary", body: Buffer.from([0, 255, 254, 0, 128]) },
    { messageId: "gzip", body: gzipSync('{"a":1}'), contentEncoding: "gzip", contentType: "application/json" },
    { messageId: "latin", body: Buffer.from("café", "latin1"), contentType: "text/plain; charset=iso-8859-1" },
    { messageId: "nul\0id", body: "a\0b", type: "x\0y", headers: { "x-error-message": "bad\0byte" } },
    { messageId: "death-text", body: "1", headers: { "x-death": "nonsense" } },
    { messageId: "death-junk", body: "2", headers: { "x-death": [1, { queue: null, time: "soon" }, null] } },
    { messageId: "large", body: Buffer.alloc(20 * 1024 * 1024, "0123456789abcdef!") },
  ];
  await publish(nixie.channel, "dead", messages);

  const items = (await stored(nixie, { without: "queue" }, messages.length)).toSorted(
    (a, b) => Number(a.id) - Number(b.id),
  );
  for (const [index, { id }] of items.entries()) {
    expect((await nixie.api("GET", `/messages/${id}/body`)).bytes.equals(Buffer.from(messages[index].body))).toBe(true);
    expect((await nixie.api("GET", `/messages/${id}`)).status).toBe(200);
  }
  const { headers } = await nixie.api("GET", `/messages/${items[2].id}/body`);
  expect(headers.get("content-disposition")).toMatch(
    new RegExp(`^attachment; filename="?dead-${items[2].id}\\.json\\.gz"?$`),
  );
  expect(items.slice(2, 4).map((item) => item.preview)).toEqual(['{"a":1}', "café"]);
});

test("a quorum queue can be added, paused, resumed and removed", async () => {
  await nixie.channel.assertQueue("quorum.dead", { arguments: { "x-queue-type": "quorum" } });
  const send = (body: string) => publish(nixie.channel, "quorum.dead", [{ body, headers: { "x-origin-queue": "q" } }]);
  const consumers = (count: number) =>
    until(async () => (await nixie.channel.checkQueue("quorum.dead")).consumerCount === count);
  const { id } = (await nixie.api("POST", "/sources", { queue: "quorum.dead" })).body;
  await send("one");
  await stored(nixie, { queue: "q" }, 1);

  await nixie.api("PATCH", `/sources/${id}`, { paused: true });
  await consumers(0);
  await send("two");
  await until(async () => (await queueDepth(nixie.channel, "quorum.dead")) === 1);
  await nixie.api("PATCH", `/sources/${id}`, { paused: false });
  await stored(nixie, { queue: "q" }, 2);

  await nixie.api("DELETE", `/sources/${id}`);
  await consumers(0);
  expect(await listed(nixie, { queue: "q" })).toHaveLength(2);
  expect((await nixie.api("DELETE", `/sources/${(await source("dead")).id}`)).status).toBe(409);
});

test("nothing is acked while the database refuses it, and capture goes on by itself", async () => {
  await nixie.sql("ALTER TABLE payload ADD CONSTRAINT refuse CHECK (false) NOT VALID");
  await publish(nixie.channel, "dead", [{ body: "held", headers: { "x-origin-queue": "held" } }]);
  await hasStatus("dead", "stalled");
  await nixie.kill();
  await until(async () => (await queueDepth(nixie.channel, "dead")) === 1);

  await nixie.sql("ALTER TABLE payload DROP CONSTRAINT refuse");
  await nixie.restart();
  expect(await stored(nixie, { queue: "held" })).toMatchObject([{ possibleDuplicate: false }]);
});

test("a redelivery whose ack was in doubt is stored once if it has an id, and marked if it has none", async () => {
  const headers = { "x-origin-queue": "doubt" };
  const pair = [
    { body: "same", headers, messageId: "known" },
    { body: "same", headers },
  ];
  async function redeliver() {
    await publish(nixie.channel, "dead", pair);
    for (const _ of pair) await until(() => nixie.channel.get("dead"));
    nixie.channel.nackAll(true);
    await nixie.restart();
  }
  const shapes = async (count: number) =>
    (await stored(nixie, { queue: "doubt" }, count))
      .map((item) => `${item.messageId} ${item.possibleDuplicate}`)
      .sort();

  await publish(nixie.channel, "dead", pair);
  await shapes(2);
  await nixie.kill();
  await until(async () => (await nixie.channel.checkQueue("dead")).consumerCount === 0);
  await redeliver();
  expect(await shapes(3)).toEqual(["known false", "null false", "null true"]);

  // After a clean stop no ack is in doubt, so the same bytes are new messages.
  await nixie.stop();
  await redeliver();
  expect((await shapes(5)).filter((shape) => shape === "known false")).toHaveLength(2);
});

test("capture resumes when its queue is deleted and declared again", async () => {
  await nixie.channel.deleteQueue("dead");
  await hasStatus("dead", "missing");
  await declareWorkQueue(nixie.channel, "again");
  await failMessages(nixie.channel, "again", [{ body: "x" }]);
  expect(await stored(nixie, { queue: "again" })).toHaveLength(1);
});

test("bad input is refused with the field's name", async () => {
  const refusals = await Promise.all([
    nixie.api("GET", "/messages?limit=1001"),
    nixie.api("GET", "/messages?state=lost"),
    nixie.api("GET", "/messages?cursor=abc"),
    nixie.api("GET", "/messages?q=after:never"),
    nixie.api("POST", "/jobs", { action: "delete" }),
    nixie.api("POST", "/jobs", { action: "delete", filter: { queu: "orders" } }),
    nixie.api("POST", "/jobs", { action: "requeue", ids: ["1"], ratePerSecond: 0 }),
    nixie.api("POST", "/jobs", { action: "delete", ids: ["1"], toQueue: "a" }),
    nixie.api("POST", "/jobs", { action: "delete", filter: { outcome: "failedAgain" } }),
  ]);
  expect(refusals.map(({ body }) => body.field)).toEqual([
    "limit",
    "state",
    "cursor",
    "q",
    "ids",
    expect.stringMatching(/^filter/),
    "ratePerSecond",
    "toQueue",
    "job",
  ]);
  for (const { status, headers } of refusals) {
    expect([400, 422]).toContain(status);
    expect(headers.get("content-type")).toContain("application/problem+json");
  }
  expect((await nixie.api("GET", "/messages/999999")).status).toBe(404);
});
