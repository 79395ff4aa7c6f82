import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { afterEach, beforeEach, expect, test } from "vitest";
import { runCheck } from "@/lib/alerts/checks";
import { claimDeliveries, deliver } from "@/lib/alerts/deliveries";
import { causes as causesWatch } from "@/lib/alerts/watches/causes";
import { databaseTime } from "@/lib/capture/receipts";
import { readDelivery, storeBatch, writeFailures } from "@/lib/capture/store";
import { learnNext } from "@/lib/causes/learning";
import { refileNext, sortInTurn } from "@/lib/causes/refiling";
import { arrival } from "@/lib/codec/test-wire";
import { transaction } from "@/lib/db/sql";
import { stepJob } from "@/lib/jobs/step";
import { renewLeases } from "@/lib/lifecycle/leases";
import { enqueueSends } from "@/lib/lifecycle/sends";
import { advancePurge } from "@/lib/retention/purges";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { indexNext } from "@/lib/search/indexer";
import { MOST_READ_ON_THE_SPOT } from "@/lib/search/reader";
import type { TestDatabase } from "../support/database";
import type { Caller } from "../support/http";
import { enterDatabase } from "../support/in-process";
import { callRoutes } from "../support/routes";
import { columnsHolding } from "../support/scan";
import { until } from "../support/until";
import { claim, FAR_AHEAD, LONG_AGO, laneOf, NO_BROKER, settle } from "./lifecycle/rows";

// Letters alone, so that an error's pattern keeps it.
const MARK = "Quillfeather";
const LANE = laneOf(1);

let database: TestDatabase;
let api: Caller;
beforeEach(async () => {
  database = await enterDatabase({ ...NO_BROKER, NIXIE_PUBLIC_URL: "https://nixie.invalid" });
  api = await callRoutes();
});
afterEach(() => database?.close());

async function ok(method: string, path: string, body?: object) {
  const answer = await api(method, path, body);
  expect(answer.status, `${method} ${path}: ${answer.body?.detail}`).toBeLessThan(300);
  return answer.body;
}

/** Stores a failure, and gives its record. With the `work` of a record that was sent, it is that one failing again. */
async function fail(
  queue: string,
  { body = "{}" as string | Buffer, error = "", work = randomUUID() as string, properties = {} } = {},
) {
  const headers = {
    "NServiceBus.MessageId": work,
    "NServiceBus.FailedQ": queue,
    ...(error && { "NServiceBus.ExceptionInfo.Message": error }),
  };
  const delivery = { ...arrival({ messageId: work, headers, ...properties }, { body }), redelivered: false };
  const receipt = { id: randomUUID(), channel: randomUUID(), broker: "default", queue: "dead" };
  await storeBatch(
    [readDelivery("default", delivery, {})],
    { ...receipt, aliveAt: await databaseTime() },
    writeFailures,
  );
  const [record] = await database.sql<{ id: string; cause: string }>(
    "SELECT m.id, group_id AS cause FROM message m JOIN cause c ON c.id = m.cause_id WHERE m.id IN (SELECT message_id FROM payload WHERE amqp_id = $1)",
    [work],
  );
  return { ...record, work };
}

async function send(id: string, queue: string, body?: string) {
  const edit = body ? { properties: arrival({}).properties, body: Buffer.from(body) } : undefined;
  const request = { id, attempt: 1, route: "queue", target: queue, edit } as const;
  await transaction((tx) => enqueueSends(tx, { event: "requeue" }, [request], { actor: "operator" }));
  await settle(await claim(LANE, 100), "sent");
}

const stepUntil = (id: string, isThere = (job) => job.state === "done") =>
  until(async () => {
    await stepJob(id);
    const job = await ok("GET", `/jobs/${id}`);
    return isThere(job) && job;
  });

const erase = async (selection: object) => stepUntil((await ok("POST", "/jobs", { action: "erase", ...selection })).id);
const search = (q: string, more = {}) => ({ filter: { state: "any", q, ...more } });
const storedIds = async () => (await database.sql("SELECT id FROM message ORDER BY id")).map(({ id }) => id);

async function catchUp() {
  while (await learnNext());
  while ((await sortInTurn(refileNext)) === "moved");
  while (await indexNext());
}

test("after an erasure no table holds the value, and everything else is as it was", async () => {
  const json = (fields: object) => JSON.stringify(fields);
  const rule = (name: string, match: object) => ok("POST", "/rules", { name, match, action: "hold" });
  await rule(`Wait for ${MARK}`, { queue: "held" });
  await rule("By error", { errorRegex: `^no ${MARK}$` });
  await rule("Unrelated", { error: "timeout" });
  const staying = [
    await fail("held"),
    await fail("orders", { body: json({ name: "Smith" }), error: "Payment declined" }),
    await fail("billing", { body: json({ name: "Smith" }), error: "Tax table missing" }),
  ];

  const earlier = await fail("orders", { body: json({ name: MARK }), error: `No account for ${MARK} here` });
  await catchUp();
  await send(earlier.id, "orders");
  await fail("orders", { work: earlier.work, error: "Payment declined" });
  await send((await fail("orders")).id, "orders", json({ name: MARK.toUpperCase() }));
  const quoted = await fail("billing", { error: `Customer ${MARK} is blocked` });
  await fail("orders", { body: json({ name: MARK }), error: "Payment declined" });
  await fail("orders", { body: gzipSync(json({ name: MARK })), properties: { contentEncoding: "gzip" } });
  await fail("orders", { body: "x".repeat(1_100_000) + MARK.toLowerCase() });
  await fail("orders", { properties: { type: `For${MARK}` } });
  for (const name of "Alder Birch Cedar Elm Fir Hazel Ivy Juniper Larch Maple Oak Pine Rowan Spruce".split(" "))
    await fail("mail", { error: `The letter for ${name} was refused by the shop of ${MARK} again` });
  await catchUp();

  const at = FAR_AHEAD.toISOString();
  await ok("POST", "/scheduled", { exchange: "", routingKey: "mail", body: MARK, at });
  await ok("POST", "/scheduled", { exchange: "shop", routingKey: `to.${MARK}`, body: "Hello", at });
  await ok("POST", "/scheduled", { exchange: "", routingKey: "mail", body: "Hello", key: `remind-${MARK}`, at });
  const settings = { title: `${MARK} is away`, exchange: "", routingKey: "notices" };
  await ok("POST", "/announcements", { ...settings, cron: "0 9 * * *", timeZone: "UTC" });
  await ok("POST", "/announcements/templates", { name: "Away", settings });

  await ok("POST", "/alerts/channels", {
    name: "bus",
    target: { type: "exchange", exchange: "alerts", routingKey: "" },
  });
  await runCheck({ name: "causes", everyMs: 1, watches: [causesWatch] });
  await database.sql("UPDATE alert SET error = $1", [`Blocked: ${MARK}`]);
  await deliver((await claimDeliveries([]))[0]);
  const [claimedBefore] = await claimDeliveries([]);

  await ok("POST", "/causes/merge", { ids: [quoted.cause, staying[2].cause] });
  await ok("POST", `/causes/${staying[1].cause}/split`, { field: "body.name" });
  await ok("PUT", `/causes/${quoted.cause}/note`, { text: `Rang ${MARK} twice.` });
  await ok("POST", "/views", { name: `All of ${MARK}`, query: "queue=orders" });
  await ok("POST", "/views", { name: "Theirs", query: `q=body.name%3A${MARK}` });
  await ok("POST", "/views", { name: "Smith", query: "q=Smith" });
  await stepUntil((await ok("POST", "/jobs", { action: "delete", filter: { q: `error:${MARK}`, queue: "mail" } })).id);
  await ok("POST", "/jobs/preview", { action: "delete", ...search(MARK) });
  await ok("POST", "/jobs/preview", { action: "erase", ...search(MARK) });
  const patch = [{ op: "set", field: "body.name", value: MARK }];
  const repair = await ok("POST", "/jobs", { action: "requeue", ids: [staying[1].id], patch, startAt: at });
  await ok("GET", `/export?format=csv&q=${MARK}`);
  await ok("GET", `/audit/export?format=csv&q=${MARK}`);
  await catchUp();
  await fail("orders", { body: json({ notIndexed: MARK }) });

  const chart = async (query = "") =>
    (await ok("GET", `/causes?range=1h${query}`)).chart.points.reduce((sum, { failures }) => sum + failures, 0);
  const charted = [await chart(), await chart("&queue=mail")];
  expect(await columnsHolding(database, MARK)).toEqual(
    // biome-ignore format: a list to check the scan by
    ["alert.error", "announcement.settings", "announcement_message.notice", "announcement_template.settings", "cause.message_type",
      "cause.part", "cause.pattern", "cause_change.definition", "cause_note.text", "cause_template.pattern", "erasure.filter",
      "erasure.sought", "event.actor", "job.patch", "job.search", "message.routing_key", "payload.body", "payload.error_message",
      "payload.properties", "payload.routing_key", "rule.definition", "rule.name", "saved_view.name", "saved_view.query",
      "schedule_key.key", "search_part.data", "send.body"],
  );

  const preview = await ok("POST", "/jobs/preview", { action: "erase", ...search(MARK.toLowerCase()) });
  expect(preview.erasure.mentions).toEqual({ views: 2, notes: 1, rules: 2, announcements: 2, jobs: 2 });
  await ok("POST", `/jobs/${preview.id}/start`, {});
  expect(await stepUntil(preview.id)).toMatchObject({ succeeded: 27, skipped: 0, note: null });
  await deliver(claimedBefore);

  expect(await columnsHolding(database, MARK)).toEqual([]);
  expect(await storedIds()).toEqual(staying.map(({ id }) => id));
  expect(await ok("GET", "/messages?q=Smith")).toMatchObject({ total: 2 });
  expect(await ok("GET", "/causes")).toMatchObject({ total: 3, groups: 3 });
  expect([await chart(), await chart("&queue=mail")]).toEqual(charted);
  expect((await ok("GET", "/views")).items).toMatchObject([{ name: "Smith" }]);
  expect(await ok("GET", `/causes/${staying[2].cause}`)).toMatchObject({
    pattern: "Tax table missing",
    note: { text: "Rang (erased) twice." },
  });
  expect((await ok("GET", "/rules")).items).toMatchObject([
    { name: "Wait for (erased)", enabled: true },
    { match: { errorRegex: "(erased)" }, enabled: false },
    { match: { error: "timeout" }, enabled: true },
  ]);
  expect(await ok("GET", `/jobs/${repair.id}`)).toMatchObject({ state: "cancelled" });
  expect((await ok("GET", "/audit?action=erasure")).items).toMatchObject([
    {
      actor: "NIXIE_API_TOKEN",
      subject: `job ${preview.id}: all messages matching a search by text`,
      detail: { erased: 27 },
    },
  ]);

  // The plans that capture has cached have lost the value too.
  expect((await fail("billing", { error: "Tax table missing" })).cause).toBe(quoted.cause);
  await catchUp();
  expect(await columnsHolding(database, MARK)).toEqual([]);
});

test("an erasure by ids, by queue or by a short or common word leaves other texts alone", async () => {
  const own = await fail("orders", { error: `Customer ${MARK} is blocked` });
  await fail("mail", { error: "The timeout passed" });
  const other = await fail("billing", { error: "A timeout again" });
  await fail("orders", { body: '{"id":42}' });
  await fail("stock");
  for (const { cause } of [own, other]) await ok("PUT", `/causes/${cause}/note`, { text: "A timeout of 42 in stock." });
  await ok("POST", "/rules", { name: "timeout", match: { error: "timeout" }, action: "hold" });
  for (const query of ["queue=stock", "q=timeouts", "q=body.count:42", "q=body.id:42"])
    await ok("POST", "/views", { name: query, query });
  await catchUp();

  expect(await erase({ ids: [own.id, "9999"] })).toMatchObject({ succeeded: 1, skipped: 1, note: null });
  expect(await columnsHolding(database, MARK)).toEqual([]);
  expect(await erase({ filter: { queue: "stock" } })).toMatchObject({ succeeded: 1, note: null });
  expect((await erase(search("timeout", { queue: "mail" }))).note).toContain(
    "also in 1 message that this erasure leaves",
  );
  expect((await erase(search("body.id:42"))).note).toContain("so short");

  expect(await storedIds()).toEqual([other.id]);
  expect((await ok("GET", "/views")).items.map(({ name }) => name).sort()).toEqual([
    "q=body.count:42",
    "q=timeouts",
    "queue=stock",
  ]);
  expect((await ok("GET", "/rules")).items).toMatchObject([{ name: "timeout", enabled: true }]);
  const again = await fail("orders", { error: `Customer ${MARK} is blocked` });
  for (const { cause } of [again, other])
    expect((await ok("GET", `/causes/${cause}`)).note.text).toBe("A timeout of 42 in stock.");
});

test("it takes what has changed since the preview, waits for a worker's sends, and tells of what came later", async () => {
  const [failsAgain, inFlight] = [await fail("orders", { body: MARK }), await fail("orders", { body: MARK })];
  const preview = await ok("POST", "/jobs/preview", { action: "erase", ...search(MARK) });
  await send(failsAgain.id, "orders");
  await fail("orders", { work: failsAgain.work, body: MARK });
  const requeue = await ok("POST", "/jobs", { action: "requeue", ids: [inFlight.id] });
  await stepJob(requeue.id);
  const claims = await claim(LANE, 10);
  const later = await fail("orders", { body: MARK });

  await ok("POST", `/jobs/${preview.id}/start`, {});
  expect(await stepUntil(preview.id, ({ note }) => note)).toMatchObject({ state: "running", succeeded: 2 });
  expect([claims.length, await renewLeases(LANE, claims)]).toEqual([1, []]);
  await settle(claims, "sent");
  expect(await stepUntil(requeue.id)).toMatchObject({ skipped: 1, remaining: 0 });

  await database.sql("UPDATE erasure SET leased_until = $1", [LONG_AGO]);
  await database.sql("UPDATE job SET next_step_at = $1", [LONG_AGO]);
  expect((await stepUntil(preview.id)).note).toContain("1 message matches that this job did not select");
  expect(await storedIds()).toEqual([later.id]);
});

test("it reads what waits for the indexer, says what it could not open, and goes on after a failure", async () => {
  const gzipped = { properties: { contentEncoding: "gzip" } };
  const unopened = await fail("orders", { body: gzipSync("Broken").fill(255, 10), ...gzipped });
  await fail("orders", { body: gzipSync(MARK), error: `No ${MARK} here`, ...gzipped });
  await database.sql(
    "INSERT INTO search_backlog (n, ids) SELECT $1::int, array_agg(1000 + id) FROM generate_series(1, $1::int) id",
    [MOST_READ_ON_THE_SPOT],
  );
  const { id, omitted } = await ok("POST", "/jobs", { action: "erase", ...search(MARK) });
  expect(omitted).toEqual([expect.stringContaining("1 body could not be opened")]);

  await stepJob(id);
  await database.sql("ALTER TABLE cause_change RENAME TO away");
  await expect(
    until(() =>
      stepJob(id).then(
        () => false,
        (error) => error,
      ),
    ),
  ).resolves.toBeInstanceOf(Error);
  expect(await ok("GET", `/jobs/${id}`)).toMatchObject({ state: "running", succeeded: 1 });
  await database.sql("ALTER TABLE away RENAME TO cause_change");
  expect(await stepUntil(id)).toMatchObject({ note: omitted[0] });
  expect([await storedIds(), await columnsHolding(database, MARK)]).toEqual([[unopened.id], []]);
});

test("a cancelled erasure forgets its search, and clears no other text", async () => {
  await fail("orders", { body: MARK });
  await ok("POST", "/views", { name: "Theirs", query: `q=${MARK}` });
  const { id } = await ok("POST", "/jobs", { action: "erase", ...search(MARK), startAt: FAR_AHEAD });
  await ok("POST", `/jobs/${id}/cancel`);
  await until(async () => (await stepJob(id)) && (await database.sql("TABLE erasure")).length === 0);
  expect(await columnsHolding(database, MARK)).toEqual(["payload.body", "saved_view.query"]);
  expect(await ok("GET", `/jobs/${id}`)).toMatchObject({ state: "cancelled", note: "Cancelled by NIXIE_API_TOKEN." });
});

test("other people's search and patch values are shown only to those who could have typed them", async () => {
  const { id } = await fail("orders", { body: '{"card":"4111","town":"Ely"}' });
  const as = async (name: string, ...permissions: string[]) =>
    callRoutes(
      (await ok("POST", "/tokens", { name, permissions: ["list", "delete", "bulkDelete", ...permissions] })).token,
    );
  const [viewer, operator, colleague] = [
    await as("viewer"),
    await as("operator", "bodies"),
    await as("colleague", "bodies"),
  ];
  const typed: [Caller, string][] = [
    [api, "body.card:4111"],
    [api, "4111"],
    [api, "body.town:Ely"],
    [api, "queue:orders"],
    [colleague, "Wells"],
    [viewer, "Ripon"],
  ];
  for (const [caller, q] of typed) {
    await caller("POST", "/jobs", { action: "delete", filter: { q } });
    await caller("POST", "/views", { name: q, query: `q=${q}` });
  }
  const patch = [
    { op: "set", field: "body.card", value: "4242" },
    { op: "set", field: "body.town", value: "Bath" },
  ];
  const repair = await ok("POST", "/jobs", { action: "requeue", ids: [id], patch });

  async function seenBy(caller: Caller) {
    const { items: jobs } = (await caller("GET", "/jobs")).body;
    const inJobs = typed.map(([, q]) => q).filter((q) => jobs.some(({ scope }) => scope.endsWith(`matching ${q}`)));
    expect((await caller("GET", "/views")).body.items.map(({ name }) => name).sort()).toEqual(inJobs.toSorted());
    return inJobs;
  }
  expect(await seenBy(viewer)).toEqual(["queue:orders", "Ripon"]);
  expect(await seenBy(operator)).toHaveLength(typed.length);
  await ok("PUT", "/masks", { fields: ["body.card"] });
  expect(await seenBy(operator)).toEqual(["body.town:Ely", "queue:orders", "Wells", "Ripon"]);
  expect(await seenBy(api)).toHaveLength(typed.length);
  expect((await operator("GET", `/jobs/${repair.id}/patch`)).body.patch).toMatchObject([
    { json: '"[masked]"' },
    { json: '"Bath"' },
  ]);
  expect((await viewer("GET", "/jobs")).body.items.at(-1).scope).toBe(
    "all failed messages matching a search by body.card",
  );
  expect(String((await api("GET", "/audit")).bytes)).not.toMatch(/4111|4242|Ely|Bath|Wells|Ripon/);
});

test("an upgrade takes the values out of the descriptions of released jobs", async () => {
  const released = [
    "all failed messages from orders matching body.name:Ada with a note",
    "all deleted messages of job 1 (stillDeleted)",
    "all failed messages from orders with No account for Ada",
  ];
  await database.sql(
    `WITH made AS (INSERT INTO job (action, state, actor, scope) SELECT 'delete', 'done', 'admin', unnest($1::text[]) RETURNING id)
     INSERT INTO job_tally (job_id) SELECT id FROM made`,
    [released],
  );
  const migration = readFileSync(`${MIGRATIONS_FOLDER}/0027_erasure/migration.sql`, "utf8");
  for (const statement of migration.match(/^UPDATE job[^;]*;/gm)) await database.sql(statement);

  const viewer = await callRoutes((await ok("POST", "/tokens", { name: "viewer", permissions: ["list"] })).token);
  const seenBy = async (caller: Caller) =>
    (await caller("GET", "/jobs")).body.items.map(({ scope }) => scope).reverse();
  const [bare, restored] = [
    "all failed messages from orders that a search selected",
    "all deleted messages that job 1 deleted",
  ];
  expect(await seenBy(api)).toEqual([released[0], restored, released[2]]);
  expect(await seenBy(viewer)).toEqual([bare, restored, bare]);
});

test("the audit log gives up only the entries that are past its retention", async () => {
  await database.sql(
    "INSERT INTO audit (at, actor, action, subject, detail) SELECT now() - n * interval '1 day', 'a', 'user.add', n, '{}' FROM unnest('{100,10}'::int[]) n",
  );
  async function purge() {
    await ok("POST", "/retention/purge", {});
    while (await advancePurge());
    return (await ok("GET", "/audit?action=user")).items.map(({ subject }) => subject);
  }
  expect(await purge()).toEqual(["10", "100"]);
  await expect(database.sql("DELETE FROM audit WHERE subject = '100'")).rejects.toThrow("append-only");

  await ok("PATCH", "/retention", { keepAuditDays: 30 });
  for (const statement of ["DELETE FROM audit", "UPDATE audit SET actor = 'b' WHERE subject = '100'", "TRUNCATE audit"])
    await expect(database.sql(statement)).rejects.toThrow("append-only");
  expect(await purge()).toEqual(["10"]);
  expect((await ok("GET", "/audit?action=audit.purge")).items).toMatchObject([{ detail: { purged: 1 } }]);
  await ok("PATCH", "/retention", { keepAuditDays: 20 });
  expect((await ok("GET", "/audit?action=retention")).items[0].detail).toEqual({
    keepAuditDays: 20,
    auditDaysBefore: 30,
  });
});
