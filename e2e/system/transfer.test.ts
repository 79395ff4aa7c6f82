import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { caller } from "@/e2e/support/http";
import { IS_LONG_RUN } from "@/e2e/support/long-run";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { declareWorkQueue, failMessages, publish, queueDepth, type TestMessage, take } from "@/e2e/support/queues";
import { listed, runJob, stored } from "@/e2e/support/records";
import { until } from "@/e2e/support/until";
import { unzip } from "@/e2e/support/unzip";
import { sha256 } from "@/lib/records/hashes";
import { checkExport } from "@/lib/transfer/export-check";

let here: Nixie;
let there: Nixie;

beforeAll(async () => {
  here = await startNixie({ queues: ["dead"] });
  there = await startNixie({ queues: ["dead"] });
});
afterAll(() => Promise.all([here?.close(), there?.close()]));

/** The ids, oldest first. */
async function failed(queue: string, messages: TestMessage[]) {
  await declareWorkQueue(here.channel, queue);
  await failMessages(here.channel, queue, messages);
  await stored(here, { queue }, messages.length);
  const rows = await here.sql<{ id: string }>(
    "SELECT m.id FROM message m JOIN cause c ON c.id = m.cause_id WHERE c.queue = $1 ORDER BY 1",
    [queue],
  );
  return rows.map(({ id }) => id);
}

async function exported(query: string, nixie = here) {
  const reply = await nixie.api("GET", `/export?${query}`);
  expect(reply.status).toBe(200);
  return reply.bytes;
}

const linesOf = (bytes: Buffer) =>
  String(bytes)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
const imported = async (nixie: Nixie, file: Buffer | string, query = "") =>
  (await nixie.api("POST", `/import?${query}`, file)).body;
const numbered = (count: number) => Array.from({ length: count }, (_, n) => ({ body: { n } }));

/** Begins a download and reads none of it. */
async function stalled(query: string): Promise<IncomingMessage> {
  const sent = request(`${here.url}/api/v1/export?${query}`, {
    headers: { authorization: `Bearer ${here.token}` },
  }).end();
  return (await once(sent, "response"))[0];
}

describe("export", () => {
  test("a ZIP has each selected body's bytes under a safe name, and is audited", async () => {
    const bodies = [Buffer.from('{"a":1}'), randomBytes(300), Buffer.alloc(0), randomBytes(5_000_000)];
    const ids = await failed(
      "../zip",
      [...bodies, "not selected"].map((body) => ({ body })),
    );
    const files = await unzip(await exported(`format=zip&ids=${ids.slice(0, 4)}`));
    expect(String(files.get("messages.ndjson")).trim().split("\n")).toHaveLength(4);
    files.delete("messages.ndjson");
    expect([...files.keys()]).toEqual(["json", "bin", "bin", "bin"].map((type, n) => `zip-${ids[n]}.${type}`));
    expect([...files.values()].map((body) => sha256(body ?? "none"))).toEqual(bodies.map(sha256));
    expect(await here.sql("SELECT detail FROM audit WHERE action = 'messages.export'")).toMatchObject([
      { detail: { format: "zip", count: 4 } },
    ]);
  });

  test("no CSV cell starts a formula", async () => {
    const cells = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1"];
    await failed(
      "csv",
      cells.map((cell) => ({ body: cell, messageId: cell, type: cell })),
    );
    const [header, ...rows] = String(await exported("format=csv&queue=csv"))
      .trimEnd()
      .split("\n");
    expect(header).toMatch(/^\uFEFF"id","state",.*"body"$/);
    expect(
      rows.map((row) => row.split(",").filter((cell) => cells.includes(cell.slice(2, -1)) && cell[1] === "'").length),
    ).toEqual([3, 3, 3, 3, 3]);
    expect(rows.join()).not.toMatch(/(^|,)"?[=+\-@\t]/);
  });

  test("a search selects, and an export that lacks something says so", async () => {
    const [id] = await failed("search", [{ body: "needle" }, { body: "hay" }, { body: "x ".repeat(700_000) }]);
    const csv = await here.api("GET", "/export?format=csv&queue=search&q=needle");
    expect(csv.headers.get("x-nixie-count")).toBe("1");
    expect(csv.headers.get("x-nixie-omitted")).toContain("first megabyte");
    expect(csv.headers.get("content-disposition")).toContain("-partial.csv");
    expect(
      linesOf(await exported("format=ndjson&queue=search&q=needle"))
        .at(-1)
        .gaps.join(),
    ).toContain("first megabyte");
    const files = await unzip(await exported(`format=zip&ids=${id},999999999`));
    expect(String(files.get("INCOMPLETE.txt"))).toBe("1 of the given ids named no message.\n");
  });

  test("without the permission to see bodies, no format gives a body or a header", async () => {
    await failed("private", [{ body: "secret body", headers: { token: "secret header" } }]);
    const { token } = (await here.api("POST", "/tokens", { name: "lister", permissions: ["list", "download"] })).body;
    for (const format of ["zip", "csv", "ndjson"]) {
      const reply = await caller(`${here.url}/api/v1`, `Bearer ${token}`)(
        "GET",
        `/export?format=${format}&queue=private`,
      );
      expect(reply.status).toBe(403);
    }
  });

  test.each([
    ["format=xlsx", 422, "format"],
    ["format=csv&qeue=orders", 422, "qeue"],
    ["format=csv&ids=1&queue=orders", 422, "ids"],
    ["format=csv&ids=", 422, "ids.0"],
    ["format=csv&ids=999999999", 404, "ids"],
  ])("%s is refused", async (query, status, field) => {
    expect((await here.api("GET", `/export?${query}`)).body).toMatchObject({ status, field });
  });

  describe("of more than the sockets can hold", () => {
    let ids: string[];
    beforeAll(async () => {
      ids = await failed(
        "long",
        Array.from({ length: 1500 }, () => ({ body: randomBytes(24_000) })),
      );
    });

    test.runIf(IS_LONG_RUN)("waits for its reader, and holds only what was there when it began", async () => {
      const download = await stalled("format=ndjson&queue=long");
      await failMessages(here.channel, "long", [{ body: "later" }]);
      await stored(here, { queue: "long" }, 1501);
      await runJob(here, { action: "delete", ids: [ids.at(-1)] });
      const messages = linesOf(await buffer(download)).filter(({ type }) => type === "message");
      expect(messages.map(({ id }) => id)).toEqual(ids);
      expect(messages.at(-1).state).toBe("deleted");
    });

    test.each(["zip", "csv", "ndjson"])("a %s that breaks off fails to download", async (format) => {
      const download = await stalled(`format=${format}&queue=long`);
      await here.sql("ALTER TABLE payload RENAME size TO hidden");
      try {
        await expect(buffer(download)).rejects.toThrow("aborted");
      } finally {
        await here.sql("ALTER TABLE payload RENAME hidden TO size");
      }
    });

    test("a CSV ends by saying so when a message was purged while it ran", async () => {
      const download = await stalled("format=csv&queue=long");
      const [last] = await here.sql("SELECT max(id) AS id FROM message");
      await here.sql("DELETE FROM payload WHERE message_id = $1", [last.id]);
      await here.sql("DELETE FROM message WHERE id = $1", [last.id]);
      const bytes = await buffer(download);
      expect(String(bytes.subarray(-200))).toContain("INCOMPLETE: 1 of the selected messages were purged");
      const selected = Number(download.headers["x-nixie-count"]);
      const check = checkExport("csv", selected);
      check.take(bytes);
      expect(check.written()).toBe(selected - 1);
    });
  });
});

describe("import of NDJSON", () => {
  const contents = (nixie: Nixie, queue: string) =>
    nixie.sql(
      `SELECT m.state, m.prior_state, m.at, m.attempts, m.digest, m.cause_id, p.attempt, p.received_at, p.routing_key, p.properties, md5(p.body),
              (SELECT jsonb_agg(to_jsonb(s) - 'id' - 'message_id' - 'job_id' - 'bulk' - 'lease' ORDER BY s.id) FROM send s WHERE s.message_id = m.id) AS sends,
              (SELECT jsonb_agg(jsonb_build_array(kind, at, actor) ORDER BY id) FROM event WHERE message_id = m.id AND kind <> 'imported') AS events
       FROM message m JOIN cause c ON c.id = m.cause_id JOIN payload p ON p.message_id = m.id WHERE c.queue = $1 ORDER BY m.id, p.attempt`,
      [queue],
    );

  test("another Nixie has every attempt's bytes, times and history, and sends the same message", async () => {
    const headers = {
      ticks: { "!": "long", value: 638400000000000001n },
      small: { "!": "int8", value: 3 },
      raw: Buffer.of(0xff, 0),
    };
    const large = randomBytes(3_000_000);
    const [twice, edited, deleted] = await failed("whole", [
      { body: large, headers },
      { body: "text" },
      { body: Buffer.alloc(0) },
    ]);
    await runJob(here, { action: "requeue", ids: [twice] });
    const [sent] = await take(here.channel, "whole", 1, "reject");
    await here.api("POST", `/messages/${edited}/edit`, { body: "é".repeat(700_000) });
    await runJob(here, { action: "delete", ids: [deleted] });
    await stored(here, { queue: "whole", state: "requeued" });
    await until(async () => (await listed(here, { queue: "whole" }))[0]?.attempts === 2);

    const file = await exported("format=ndjson&queue=whole&state=any");
    expect(await imported(there, file)).toEqual({
      imported: 3,
      duplicates: 0,
      disarmed: 0,
      bad: 0,
      badLines: [],
      warnings: [],
    });
    const original = await contents(here, "whole");
    expect(original).toHaveLength(4);
    expect(await contents(there, "whole")).toEqual(original);

    await declareWorkQueue(there.channel, "whole");
    await runJob(there, { action: "requeue", filter: { queue: "whole" } });
    const [again] = await take(there.channel, "whole");
    expect(again?.content.equals(large)).toBe(true);
    expect(again?.properties.headers).toEqual({
      ...sent?.properties.headers,
      "x-nixie-id": expect.any(String),
      "x-nixie-attempt": 2,
    });
  });

  test("importing twice, at once, at home or back again adds nothing", async () => {
    await failed("twice", numbered(1200));
    const file = await exported("format=ndjson&queue=twice");
    const backwards = linesOf(file)
      .slice(1, -1)
      .reverse()
      .map((line) => JSON.stringify(line))
      .join("\n");
    const results = await Promise.all(
      [file, backwards, Buffer.concat([file, file])].map((copy) => imported(there, copy)),
    );
    expect(results.reduce((total, result) => total + result.imported, 0)).toBe(1200);
    await stored(there, { queue: "twice" }, 1200);
    expect(await imported(here, file)).toMatchObject({ imported: 0, duplicates: 1200 });
    expect(await imported(here, await exported("format=ndjson&queue=twice", there))).toMatchObject({
      imported: 0,
      duplicates: 1200,
    });
  });

  test("pending sends arrive withdrawn, and a person can still send them", async () => {
    await declareWorkQueue(there.channel, "pending");
    const [retrying] = await failed("pending", [{ body: "retrying" }]);
    await here.sql(
      `WITH waiting AS (UPDATE message SET state = 'retrying' WHERE id = $1 RETURNING id, digest)
       INSERT INTO send (message_id, digest, attempt, due_at, route, target, broker, replay, actor)
       SELECT id, digest, 1, now() + interval '1 hour', 'queue', 'pending', 'default', true, 'a rule' FROM waiting`,
      [retrying],
    );
    const { body: scheduled } = await here.api("POST", "/scheduled", {
      exchange: "",
      routingKey: "pending",
      body: "scheduled",
      delayMs: 3_600_000,
    });

    const file = await exported(`format=ndjson&ids=${retrying},${scheduled.id}`);
    expect(await imported(there, file)).toMatchObject({ imported: 2, disarmed: 2 });
    const [cancelled] = await stored(there, { state: "cancelled" });
    expect(cancelled.at).toBe(scheduled.dueAt);
    await runJob(there, { action: "sendNow", ids: [cancelled.id] });
    expect(String((await take(there.channel, "pending"))[0]?.content)).toBe("scheduled");
    await stored(there, { queue: "pending", state: "failed" });
    expect(await there.sql("SELECT id FROM send WHERE state = 'due'")).toEqual([]);
    expect(await queueDepth(there.channel, "pending")).toBe(0);
  });

  test("a purged record can be imported again", async () => {
    const [id] = await failed("purged", numbered(1));
    const file = await exported(`format=ndjson&ids=${id}`);
    for (let round = 0; round < 2; round++) {
      const [{ id }] = await stored(here, { queue: "purged" });
      await here.sql("WITH gone AS (DELETE FROM payload WHERE message_id = $1) DELETE FROM message WHERE id = $1", [
        id,
      ]);
      expect(await imported(here, file)).toMatchObject({ imported: 1 });
      expect(await imported(here, file)).toMatchObject({ imported: 0, duplicates: 1 });
    }
  });

  test("a connection that this Nixie lacks must be replaced by choice", async () => {
    await failed("abroad", numbered(1));
    const file = String(await exported("format=ndjson&queue=abroad")).replace('"broker":"default"', '"broker":"eu"');
    expect(await imported(there, file)).toMatchObject({ status: 422, detail: expect.stringMatching(/Line 2: .*"eu"/) });
    expect(await imported(there, file, "broker=us")).toMatchObject({ status: 422, field: "broker" });
    await imported(there, file, "broker=default");
    expect(await stored(there, { queue: "abroad" })).toMatchObject([{ broker: "default" }]);
  });

  test("bad lines are numbered, bytes that a broker would refuse stay out, and the rest goes in", async () => {
    await failed("mixed", numbered(3));
    const lines = linesOf(await exported("format=ndjson&queue=mixed"));
    lines[2].attempts[0].properties = Buffer.from("2000000000080161460000000109", "hex").toString("base64");
    const text = `\uFEFF${lines
      .slice(0, -1)
      .map((line) => JSON.stringify(line))
      .join("\r\n")}\r\n\r\nnot JSON\r\n`;
    expect(await imported(there, Buffer.from(text, "utf16le"))).toMatchObject({
      imported: 2,
      badLines: [{ line: 3, problem: "A header holds a malformed table." }, { line: 6 }],
      warnings: [expect.stringContaining("cut short")],
    });
  });

  test("an import stops at the storage ceiling", async () => {
    await failed("ceiling", numbered(1));
    const file = await exported("format=ndjson&queue=ceiling");
    await there.sql("INSERT INTO stored_bytes VALUES (2e9)");
    expect((await there.api("PATCH", "/retention", { ceilingBytes: 1e9 })).status).toBeLessThan(300);
    expect(await imported(there, file)).toMatchObject({ status: 409, detail: expect.stringContaining("ceiling") });
    await there.sql("INSERT INTO stored_bytes VALUES (-2e9)");
    expect(await imported(there, file)).toMatchObject({ imported: 1 });
  });

  test("an oversized import is refused before it is sent, and a foreign file at once", async () => {
    const headers = { authorization: `Bearer ${there.token}`, "content-length": 2 ** 40 };
    const sent = request(`${there.url}/api/v1/import`, { method: "POST", headers }).on("error", () => {});
    sent.write("{");
    expect((await once(sent, "response"))[0].statusCode).toBe(413);
    sent.destroy();
    expect((await imported(there, "a,b\n".repeat(3_000_000))).detail).toMatch(/^Nothing could be imported. Line 1/);
    expect((await imported(there, "")).detail).toBe("The file is empty.");
  });
});

test("RabbitMQ's own JSON is imported with its origin, twins included, and only once", async () => {
  await declareWorkQueue(there.channel, "got", "uncaptured");
  const twin = {
    body: "größe",
    headers: { tenant: "a", nested: { n: [1, 2] } },
    priority: 3,
    timestamp: 1_700_000_000,
  };
  await failMessages(there.channel, "got", [twin, twin, { body: Buffer.of(0xff, 0, 1) }]);
  await until(async () => (await queueDepth(there.channel, "uncaptured")) === 3);
  await publish(there.channel, "uncaptured", [{ body: "bare", persistent: undefined }]);
  const get = async () =>
    (
      await there.management("POST", `/queues/${there.vhost}/uncaptured/get`, {
        count: 9,
        // With ack_requeue_true, LavinMQ would not put them back.
        ackmode: "reject_requeue_true",
        encoding: "auto",
      })
    ).bytes;

  expect(await imported(there, await get(), "queue=uncaptured")).toMatchObject({ imported: 4, bad: 0 });
  expect(await imported(there, await get())).toMatchObject({ imported: 0, duplicates: 4 });
  expect(await stored(there, { queue: "got" }, 3)).toMatchObject(Array(3).fill({ reason: "rejected" }));
  await runJob(there, { action: "requeue", filter: { queue: "got" } });
  const sent = await take(there.channel, "got", 3);
  expect(sent.map(({ content }) => content.toString("hex")).sort()).toEqual([
    "6772c3b6c39f65",
    "6772c3b6c39f65",
    "ff0001",
  ]);
  const { body, ...properties } = twin;
  expect(sent.find(({ content }) => String(content) === body)?.properties).toMatchObject(properties);
});

describe("an edit", () => {
  const types = (headers: { name: string; type: string; value: string }[]) =>
    Object.fromEntries(
      headers.filter(({ name }) => !name.startsWith("x-")).map(({ name, type, value }) => [name, `${type} ${value}`]),
    );

  test("changes only what was edited, leaves the original, and continues its record", async () => {
    const body = '{"id":9007199254740993,"n":1}';
    const headers = {
      small: { "!": "int16", value: 7 },
      ticks: { "!": "long", value: 638400000000000001n },
      ratio: { "!": "float", value: 0.5 },
      old: "x",
    };
    const [id] = await failed("edit", [{ body, headers }]);
    const { body: editable } = await here.api("GET", `/messages/${id}/edit`);
    const edit = {
      attempt: editable.attempt,
      body: editable.body.text.replace('"n":1', '"n":2'),
      headers: [
        { action: "set", name: "small", type: "int16", value: "8" },
        { action: "remove", name: "old" },
      ],
    };
    expect((await here.api("POST", `/messages/${id}/edit`, edit)).status).toBe(202);
    const [sent] = await take(here.channel, "edit", 1, "reject");
    expect(String(sent?.content)).toBe('{"id":9007199254740993,"n":2}');

    await until(async () => (await listed(here, { queue: "edit" }))[0]?.attempts === 2);
    await stored(here, { queue: "edit", state: "any" }, 1);
    const { body: record } = await here.api("GET", `/messages/${id}`);
    expect(types(record.arrival.headers)).toEqual({
      small: "int16 8",
      ticks: "int64 638400000000000001",
      ratio: "float 0.5",
    });
    expect(record.history).toMatchObject([{ kind: "failed" }, { kind: "sent", edited: true }, { kind: "failed" }]);
    expect((await here.api("GET", `/messages/${id}/body?attempt=1`)).body).toBe(body);
    expect((await here.api("POST", `/messages/${id}/edit`, edit)).status).toBe(409);
  });

  test("can go to another queue, and one that cannot be sent is refused", async () => {
    const [id] = await failed("misdirected", [{ body: "a" }]);
    const post = async (request: object) => (await here.api("POST", `/messages/${id}/edit`, request)).body;
    expect(await post({ headers: [{ action: "set", name: "n", type: "int8", value: "300" }] })).toMatchObject({
      status: 422,
      field: "headers.n",
    });
    await here.channel.assertQueue("elsewhere");
    await post({ body: "b", toQueue: "elsewhere" });
    expect(await take(here.channel, "elsewhere")).toMatchObject([
      { content: Buffer.from("b"), fields: { routingKey: "misdirected" } },
    ]);
    expect(await queueDepth(here.channel, "misdirected")).toBe(0);
  });
});
