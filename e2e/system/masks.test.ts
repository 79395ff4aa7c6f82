import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Engine, startEngine } from "@/e2e/support/engine";
import type { Caller } from "@/e2e/support/http";
import { declareWorkQueue, publish, type TestMessage, take } from "@/e2e/support/queues";
import { runJob, stored } from "@/e2e/support/records";
import { callRoutes } from "@/e2e/support/routes";
import { unzip } from "@/e2e/support/unzip";
import { checkExport } from "@/lib/transfer/export-check";

const CARD = "4111111111111111";
const TOKEN = "tok-9f8e7d6c5b4a";
const FIELDS = ["body.card.number", "header.authorization"];
const ORDER = { note: `paid by ${CARD}`, pad: "x".repeat(3000), card: { number: CARD }, total: 1 };
const ERROR = `Card ${CARD} was declined for ${TOKEN}`;

let engine: Engine;
let masked: Caller;

async function tokenWith(name: string, permissions: string[]) {
  return callRoutes((await engine.api("POST", "/tokens", { name, permissions })).body.token);
}

beforeAll(async () => {
  engine = await startEngine();
  masked = await tokenWith("masked", ["list", "bodies", "download", "requeue", "bulkRequeue", "edit", "schedule"]);
  expect((await engine.api("PUT", "/masks", { fields: FIELDS })).body).toEqual({ fields: FIELDS });
});
afterAll(() => engine?.close());

/** The ids, in the order of the messages. */
async function failed(queue: string, messages: TestMessage[]): Promise<string[]> {
  await declareWorkQueue(engine.channel, queue, "dead");
  const headers = { "x-origin-queue": queue, "x-error-message": ERROR, Authorization: `Bearer ${TOKEN}` };
  await publish(
    engine.channel,
    "dead",
    messages.map((message) => ({ headers, ...message })),
  );
  const items = await stored(engine, { queue }, messages.length);
  return items.map(({ id }) => id).sort((a, b) => Number(a) - Number(b));
}

const reveals = async (subject: string) =>
  (await engine.sql("SELECT FROM audit WHERE action = 'messages.reveal' AND subject LIKE $1", [subject])).length;

/** With whatever is in Base64 decoded as well. */
const everythingIn = (text: string): string =>
  text + text.replace(/[\w+/]{16,}=*/g, (run) => Buffer.from(run, "base64").toString());

test("a masked value is in no answer about a message, whatever its format", async () => {
  const envelope = {
    Queue: "formats",
    Exception: `System.Exception: ${ERROR}`,
    Message: JSON.stringify(ORDER),
    BasicProperties: { Headers: { Authorization: Buffer.from(`Bearer ${TOKEN}`).toString("base64") } },
  };
  const ids = await failed("formats", [
    { body: ORDER, messageId: `pay-${CARD}`, correlationId: TOKEN },
    { body: gzipSync(JSON.stringify(ORDER)) },
    { body: `<order><card><number>${CARD}</number></card></order>` },
    { body: `card=${CARD}` },
    { body: { pad: "x".repeat(1_100_000), card: { number: CARD } } },
    { body: envelope, type: "EasyNetQ.SystemMessages.Error", headers: {} },
  ]);
  await runJob(engine, {
    action: "requeue",
    ids: ids.slice(0, 2),
    patch: [{ op: "set", field: "body.copy", value: CARD }],
  });
  await runJob(engine, { action: "requeue", ids: ids.slice(2) });
  const own = ["", "/body", "/edit", "/sends/1/body", "/sends/1/difference"];
  const paths = [
    "/messages?queue=formats&state=any",
    ...ids.flatMap((id) => own.map((path) => `/messages/${id}${path}`)),
    ...["zip", "csv", "ndjson"].map((format) => `/export?format=${format}&ids=${ids}`),
  ];
  for (const path of paths) {
    const { status, bytes, headers } = await masked("GET", path);
    expect(status, path).toBe(200);
    const answer = everythingIn(`${bytes} ${[...headers]}`);
    expect([answer.includes(CARD), answer.includes(TOKEN)], path).toEqual([false, false]);
  }

  const { arrival, errorMessage, preview } = (await masked("GET", `/messages/${ids[0]}`)).body;
  expect(errorMessage).toBe("Card [masked] was declined for [masked]");
  expect(preview).toContain('{"note":"paid by [masked]"');
  expect(arrival.masked).toMatchObject({ applied: true, fields: expect.arrayContaining(["body.card.number"]) });
  expect((await take(engine.channel, "formats", 6)).map(({ content }) => String(content))).toContain(
    JSON.stringify({ ...ORDER, copy: CARD }),
  );
});

test("a masked export says so and cannot be imported, and a ZIP has each message's error and headers", async () => {
  const ids = await failed("exports", [{ body: ORDER }, { body: { n: 1 }, headers: { "x-origin-queue": "exports" } }]);
  const download = await masked("GET", `/messages/${ids[0]}/body`);
  expect(download.headers.get("content-disposition")).toContain("-masked.json");

  const ndjson = await masked("GET", `/export?format=ndjson&ids=${ids}`);
  expect(ndjson.headers.get("x-nixie-masked")).toBe("true");
  for (const file of [ndjson.bytes, String(ndjson.bytes).replaceAll('"masked":true,', "")])
    expect((await engine.api("POST", "/import", file)).body).toMatchObject({ imported: 0, duplicates: 1, bad: 1 });

  const { bytes } = await masked("GET", `/export?format=zip&ids=${ids}`);
  const files = await unzip(bytes);
  const names = [`exports-${ids[0]}-masked.json`, `exports-${ids[1]}.json`];
  expect([...files.keys()]).toEqual([...names, "messages.ndjson", "MASKED.txt"]);
  expect(JSON.parse(String(files.get("messages.ndjson")).split("\n")[0])).toMatchObject({
    file: names[0],
    errorMessage: "Card [masked] was declined for [masked]",
    headers: { Authorization: "[masked]", "x-origin-queue": "exports" },
  });
  const check = checkExport("zip", 2);
  check.take(bytes);
  expect(check.written()).toBe(2);
});

test("an edit by a masked person sends the real values, and does not tell a right guess from a wrong one", async () => {
  const plain = { card: { number: CARD }, total: 1 };
  const [id, ...others] = await failed("edits", [{ body: ORDER }, { body: plain }, { body: plain }]);
  const { text } = (await masked("GET", `/messages/${id}/edit`)).body.body;
  const moved = await masked("POST", `/messages/${id}/edit`, { body: text.replace('"number"', '"pan"') });
  expect([moved.status, moved.body.detail]).toEqual([422, expect.stringContaining("body.card.pan")]);

  const guesses = `4111111111111110 ${CARD}`;
  await masked("POST", `/messages/${id}/edit`, { body: text.replace('"total":1', `"total":"${guesses}"`) });
  const [sent] = await take(engine.channel, "edits");
  expect(JSON.parse(String(sent.content))).toEqual({ ...ORDER, total: guesses });
  expect(sent.properties.headers.Authorization).toBe(`Bearer ${TOKEN}`);
  expect(JSON.parse((await masked("GET", `/messages/${id}/sends/1/body`)).body)).toMatchObject({
    note: "paid by [masked]",
    total: guesses,
  });

  for (const [index, number] of [CARD, "4000000000000002"].entries()) {
    await masked("POST", `/messages/${others[index]}/edit`, { body: JSON.stringify({ ...plain, card: { number } }) });
    expect((await masked("GET", `/messages/${others[index]}`)).body.history.at(-1).edited).toBe(true);
    expect((await masked("GET", `/messages/${others[index]}/sends/1/difference`)).body.body).toBeNull();
  }
});

test("a repair by a masked person cannot ask about a hidden value", async () => {
  const ids = await failed("repairs", [{ body: ORDER }]);
  const preview = (change: object) => masked("POST", "/jobs/preview", { action: "requeue", ids, patch: [change] });
  expect((await preview({ op: "replace", field: "body.card.number", find: "4", with: "5" })).status).toBe(403);
  const probes = [
    { op: "replace", field: "body.note", find: "4111", with: "x" },
    { op: "remove", field: "body.card", ifValue: JSON.stringify(ORDER.card) },
  ];
  for (const probe of probes) {
    expect((await preview(probe)).body.repair).toMatchObject({ changed: 0, unchanged: 1 });
    expect(await runJob({ api: masked }, { action: "requeue", ids, patch: [probe] })).toMatchObject({ skipped: 1 });
  }

  const change = { op: "set", field: "body.total", value: 2 };
  expect(JSON.stringify((await preview(change)).body.repair.samples)).toContain("paid by [masked]");
  await runJob({ api: masked }, { action: "requeue", ids, patch: [change] });
  expect(await engine.drain("repairs")).toEqual([JSON.stringify({ ...ORDER, total: 2 })]);
});

test("a scheduled message and an announcement are masked, and keep their real headers", async () => {
  await engine.channel.assertQueue("later");
  const headers = { Authorization: `Bearer ${TOKEN}` };
  const when = { exchange: "", routingKey: "later", delayMs: 3_600_000 };
  const scheduled = await engine.api("POST", "/scheduled", { ...when, headers, body: JSON.stringify(ORDER) });
  expect((await masked("GET", `/scheduled/${scheduled.body.id}`)).body.preview).toContain("paid by [masked]");

  const { id } = (await engine.api("POST", "/announcements", { ...when, headers, title: "Down" })).body;
  const shown = (await masked("GET", `/announcements/${id}`)).body.headers;
  expect(shown).toEqual({ Authorization: "[masked]" });
  expect((await masked("POST", "/announcements", { ...when, headers: shown, title: "Copy" })).status).toBe(422);
  await masked("PUT", `/announcements/${id}`, { ...when, headers: shown, title: "Up" });
  expect((await engine.api("GET", `/announcements/${id}`)).body).toMatchObject({ title: "Up", headers });
});

test("whoever has unmasked gets the real values, and each time is audited", async () => {
  const [id, harmless] = await failed("reveals", [
    { body: ORDER },
    { body: {}, headers: { "x-origin-queue": "reveals" } },
  ]);
  const { arrival } = (await engine.api("GET", `/messages/${id}`)).body;
  expect([arrival.errorMessage, arrival.masked.applied]).toEqual([ERROR, false]);
  expect(JSON.parse((await engine.api("GET", `/messages/${id}/body`)).body)).toEqual(ORDER);
  for (const _ of [1, 2]) await engine.api("GET", `/messages/${id}?watching=true`);
  await engine.api("GET", `/messages/${harmless}`);
  await masked("GET", `/messages/${id}`);
  expect([await reveals(`message ${id}`), await reveals(`message ${harmless}`)]).toEqual([3, 0]);

  const before = await reveals("%");
  for (const ids of [id, harmless]) await engine.api("GET", `/export?format=ndjson&ids=${ids}`);
  await engine.api("GET", "/messages");
  expect(await reveals("%")).toBe(before + 1);
});

test("without the permission to see bodies, an error quotes no content", async () => {
  const headers = {
    "x-origin-queue": "quotes",
    "x-error-message": "No customer ann@example.com in acme",
    tenant: "acme",
  };
  const [id] = await failed("quotes", [{ body: { email: "ann@example.com" }, headers }]);
  const { errorMessage, arrival, history } = (await (await tokenWith("lister", ["list"]))("GET", `/messages/${id}`))
    .body;
  expect([errorMessage, arrival.errorMessage, history[0].detail]).toEqual(
    Array(3).fill("No customer [hidden] in [hidden]"),
  );
});

test("suggestions name likely fields without their values, and a bad mask is refused", async () => {
  const body = {
    user: { newPassword: "hunter2", tokenType: "x" },
    pay: [{ n: "5555 5555 5555 4444" }],
    order: "4111111111111112",
  };
  await failed("suggested", [
    { body, headers: { "x-origin-queue": "suggested", "x-auth": "eyJhbGciOi.eyJzdWIi.c2ln" } },
  ]);
  const { items } = (await engine.api("GET", "/masks/suggestions")).body;
  expect(items.map(({ field, sign }) => `${field} ${sign}`).sort()).toEqual([
    "body.pay.n card",
    "body.user.newPassword name",
    "header.x-auth jwt",
  ]);

  for (const field of ["card.number", "body.a:5", "priority", "body."])
    expect((await engine.api("PUT", "/masks", { fields: [field] })).body).toMatchObject({
      status: 422,
      field: "fields.0",
    });
  expect((await engine.api("GET", "/masks")).body).toEqual({ fields: FIELDS });
});
