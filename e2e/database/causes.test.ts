import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { type Actor, ALL_PERMISSIONS } from "@/lib/access/permissions";
import { causes as newCauses } from "@/lib/alerts/watches/causes";
import { databaseTime } from "@/lib/capture/receipts";
import { readDelivery, storeBatch, writeFailures } from "@/lib/capture/store";
import { MOST_CAUSES } from "@/lib/causes/filing";
import { listCauses } from "@/lib/causes/groups";
import { learnNext } from "@/lib/causes/learning";
import { readCause, writeNote } from "@/lib/causes/notes";
import { refileNext, sortInTurn } from "@/lib/causes/refiling";
import { mergeCauses, previewSplit, splitCause, undoChange } from "@/lib/causes/reshape";
import { causesQuerySchema } from "@/lib/causes/schemas";
import { arrival } from "@/lib/codec/test-wire";
import { wordPattern } from "@/lib/codec/word-pattern";
import { transaction } from "@/lib/db/sql";
import { insertRecords } from "@/lib/lifecycle/arrivals";
import { causeOf } from "@/lib/records/draft";
import { countFailures } from "@/lib/records/totals";
import { purgeCauses } from "@/lib/retention/causes";
import { createRule, deleteRule } from "@/lib/rules/change";
import { readRulesInForce } from "@/lib/rules/in-force";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { textsOf } from "../labelled/texts";
import type { TestDatabase } from "../support/database";
import { enterDatabase } from "../support/in-process";
import { IS_LONG_RUN } from "../support/long-run";

const admin: Actor = { name: "admin", permissions: ALL_PERMISSIONS };
const operator: Actor = { name: "operator", permissions: ["list", "requeue"] };
const NAMED = "Customer {{person}} {{person}} has no address";
const LEARNT = "Customer <text> has no address";

let database: TestDatabase;
let queue: string;
beforeAll(async () => {
  database = await enterDatabase();
});
beforeEach(async () => {
  queue = randomUUID();
  for (const { id } of await readRulesInForce()) await deleteRule(admin, id);
  await database.sql(
    "TRUNCATE message, payload, send, message_count, activity, alert_cause, cause, cause_link, sighting CASCADE",
  );
});
afterAll(() => database?.close());

type Failed = string | { error?: string; type?: string; body?: object | string; headers?: object };

function read(failed: Failed) {
  const { error, type, body = {}, headers } = typeof failed === "string" ? { error: failed } : failed;
  const told = { ...(error && { "x-error-message": error }), ...(type && { "x-error-type": type }), ...headers };
  const bytes = Buffer.from(typeof body === "string" ? body : JSON.stringify(body));
  return readDelivery(
    "default",
    { ...arrival({ headers: told }), body: bytes, redelivered: false },
    { defaultOrigin: queue },
  );
}

async function capture(failures: Failed[]): Promise<void> {
  const receipt = { id: randomUUID(), channel: randomUUID(), broker: "default", queue: "dead" };
  await storeBatch(failures.map(read), { ...receipt, aliveAt: await databaseTime() }, writeFailures);
}

/** What the worker does in the background. */
async function sortOut(): Promise<void> {
  while ((await learnNext()) || (await sortInTurn(refileNext)) !== "done");
}

const list = (filter = {}, actor = admin) =>
  listCauses(causesQuerySchema.parse({ queue, limit: 500, ...filter }), actor);
const counts = async (filter = {}) =>
  Object.fromEntries((await list(filter)).items.map(({ part, pattern, count }) => [part ?? pattern, count]));
const idOf = async (title: string | null) =>
  (await list({ state: "any" })).items.find(({ part, pattern }) => (part ?? pattern) === title).filter.cause;
const deleteRuleFor = (match) => createRule(admin, { name: "drop", match, action: "delete" });
const alerts = async () => (await newCauses.look()).map(({ kind, detail, error }) => `${kind}: ${detail}: ${error}`);

/** The running totals and each cause's chart agree with the records. */
async function expectSoundTotals(): Promise<void> {
  const wrong = await database.sql(`
    SELECT cause_id FROM (SELECT cause_id, n, 0 AS charted FROM message_count UNION ALL SELECT cause_id, 0, failures FROM activity
                          UNION ALL SELECT cause_id, -1, -1 FROM message) t
    GROUP BY 1 HAVING sum(n) <> 0 OR sum(charted) <> 0
    UNION ALL SELECT cause_id FROM message WHERE cause_id NOT IN (SELECT id FROM cause)`);
  expect(wrong).toEqual([]);
}

test("a filter takes several causes", async () => {
  await capture(["Out of stock", "Out of stock", "Bad address", "No card"]);
  const cause = [await idOf("Out of stock"), await idOf("No card")].join();
  expect(await counts({ cause })).toEqual({ "Out of stock": 2, "No card": 1 });
  for (const bad of ["1,", "1,x", `1,${"9".repeat(19)}`, Array(201).fill(1).join()])
    expect(() => list({ cause: bad })).toThrow(/cause/);
});

describe("learning", () => {
  test("makes one cause of 3,000 names while they arrive, and what named an early one follows", async () => {
    const [first, ...others] = textsOf(NAMED, 3000);
    await capture([first]);
    await sortOut();
    const [early] = (await list()).items;
    const id = early.filter.cause;
    await writeNote(admin, id, "Ask sales");
    expect(await alerts()).toEqual([`newCause: 1 failed message: ${first}`]);

    await capture(others.slice(0, 1500));
    expect(await alerts()).toHaveLength(1);
    await Promise.all([capture(others.slice(1500, 2200)), sortOut(), capture(others.slice(2200))]);
    await sortOut();
    const { items } = await list();
    expect(items).toMatchObject([
      { pattern: LEARNT, count: 3000, firstSeen: early.firstSeen, note: { text: "Ask sales" } },
    ]);
    expect(await counts({ cause: id })).toEqual({ [LEARNT]: 3000 });
    expect((await readCause(id, admin)).id).toBe(items[0].filter.cause);
    expect(await newCauses.look()).toMatchObject([{ key: id, detail: "3,000 failed messages", error: LEARNT }]);
    expect((await list({ q: `error:"${first}"` })).total).toBe(1);
    await expectSoundTotals();

    await deleteRuleFor({ cause: id });
    await capture(["Customer Zed has no address", "Customer Zed has no card"]);
    expect(await counts({ state: "deleted" })).toEqual({ [LEARNT]: 1 });
  });

  test("passes over a record that somebody holds, and moves it later", async () => {
    await capture(textsOf(NAMED, 30));
    await transaction(async (tx) => {
      await tx.query("SELECT FROM message LIMIT 1 FOR UPDATE");
      await learnNext();
      expect([await sortInTurn(refileNext), await sortInTurn(refileNext)]).toEqual(["moved", "stuck"]);
    });
    await sortOut();
    expect(await counts()).toEqual({ [LEARNT]: 30 });
  });

  test("errors past the limit share one cause, from which a recurring one is taken out", async () => {
    const strays = textsOf("{{letters}}", MOST_CAUSES.ofQueue + 50).map((type) => ({ type, error: "Odd" }));
    await capture(strays);
    await capture(Array(10).fill("The disk is full"));
    expect(await list({ limit: 1 })).toMatchObject({
      groups: MOST_CAUSES.ofQueue + 1,
      items: [{ count: 60, errorType: null, pattern: null, part: expect.stringContaining("limit of causes") }],
    });
    await sortOut();
    expect((await list({ limit: 2 })).items).toMatchObject([{ count: 50 }, { count: 10, pattern: "The disk is full" }]);
    await expectSoundTotals();
  });
});

describe("a merge", () => {
  test("holds for later failures, shows every note, and can be undone", async () => {
    await capture([{ type: "Timeout", error: "Too slow" }, { type: "Reset", error: "Peer left" }, "Other"]);
    const ids = [await idOf("Too slow"), await idOf("Peer left")];
    await writeNote(admin, ids[0], "One");
    await writeNote(admin, ids[1], "Two");
    const before = await alerts();
    const { id, change } = await mergeCauses(operator, { ids });
    await capture([{ type: "Reset", error: "Peer left" }]);
    expect((await list({ cause: ids[1] })).items).toMatchObject([
      { filter: { cause: id }, errorType: "Timeout", pattern: "Too slow", count: 3, note: { text: "Two\nOne" } },
    ]);
    expect((await readCause(ids[1], admin)).changes).toMatchObject([
      { id: change, merged: ["Reset: Peer left"], actor: "operator" },
    ]);
    expect(await alerts()).toHaveLength(before.length);
    await writeNote(admin, ids[1], "Both");
    expect((await readCause(id, admin)).note.text).toBe("Both");

    await undoChange(operator, change);
    expect(await counts()).toEqual({ "Too slow": 1, "Peer left": 2, Other: 1 });
    expect(await readCause(ids[1], admin)).toMatchObject({ id: ids[1], note: { text: "Two" }, changes: [] });
    expect((await alerts()).sort()).toEqual(
      before.map((text) => text.replace("1 failed message: Reset", "2 failed messages: Reset")).sort(),
    );
    const audit = await database.sql("SELECT action FROM audit WHERE actor = 'operator' AND subject = $1 ORDER BY id", [
      `cause ${id}`,
    ]);
    expect(audit).toEqual([{ action: "cause.merge" }, { action: "cause.unmerge" }]);
    await expectSoundTotals();
  });

  test("goes along when a template takes in its target", async () => {
    const names = textsOf(NAMED, 40);
    await capture([names[0], names[1], "No such street"]);
    const { change } = await mergeCauses(admin, {
      ids: [await idOf(names[0]), await idOf(names[1]), await idOf("No such street")],
    });
    await capture(names.slice(2));
    await sortOut();
    expect(await counts()).toEqual({ [LEARNT]: 41 });
    await undoChange(admin, change);
    await sortOut();
    expect(await counts()).toEqual({ [LEARNT]: 40, "No such street": 1 });
  });

  test("is refused across queues, within one cause, and where it would widen a rule without that permission", async () => {
    await capture(["Bad address", "No card"]);
    const ids = [await idOf("Bad address"), await idOf("No card")];
    await deleteRuleFor({ cause: ids[1] });
    await expect(mergeCauses(operator, { ids })).rejects.toThrow(/"Rules" permission/);
    await expect(mergeCauses(admin, { ids: [ids[0], ids[0]] })).rejects.toThrow(/one cause already/);
    await expect(mergeCauses(admin, { ids: [ids[0], "7"] })).rejects.toThrow("Cause 7 does not exist.");
    queue = randomUUID();
    await capture(["No card"]);
    await expect(mergeCauses(admin, { ids: [ids[0], await idOf("No card")] })).rejects.toThrow(/same queue/);
  });
});

describe("a split", () => {
  const from = (depot?: string) => ({ body: { order: { depot } } });

  test("by a field parts plain rejects, now and later, and can be undone", async () => {
    await capture([from("d7"), from("d7"), from("d1"), from(), { body: '{"order": ' }]);
    const whole = await idOf(null);
    await writeNote(admin, whole, "Known");
    await alerts();
    const request = { field: "body.order.depot" };
    await expect(splitCause(operator, whole, request)).rejects.toThrow(/See bodies/);
    await expect(splitCause(admin, whole, { field: "depot" })).rejects.toThrow(/names no field/);
    expect(await previewSplit(admin, whole, request)).toMatchObject({ sampled: 5, values: 4 });
    const { ids, change } = await splitCause(admin, whole, request);
    await deleteRuleFor({ cause: ids[0] });
    await capture([from("d7"), from("d9")]);
    const parts = { "= d7": 2, "= d1": 1, "= d9": 1, "is absent": 1, "could not be read": 1 };
    expect(await counts({ cause: whole })).toEqual(
      Object.fromEntries(Object.entries(parts).map(([name, n]) => [`body.order.depot ${name}`, n])),
    );
    expect(await counts({ state: "deleted" })).toEqual({ "body.order.depot = d7": 1 });
    expect(await readCause(ids[0], admin)).toMatchObject({ note: { text: "Known" }, changes: [{ by: request.field }] });
    expect((await readCause(whole, admin)).successors).toHaveLength(5);
    expect(JSON.stringify([await list({}, operator), await readCause(ids[0], operator)])).not.toMatch(/depot/);
    expect(await alerts()).toHaveLength(1);

    const merge = await mergeCauses(admin, { ids: ids.slice(1, 3) });
    await expect(undoChange(admin, change)).rejects.toThrow(/Undo that first/);
    await undoChange(admin, merge.change);
    expect(await undoChange(admin, change)).toEqual({ id: whole });
    expect((await list({ cause: ids[1] })).items).toMatchObject([{ filter: { cause: whole }, part: null, count: 6 }]);
    await expectSoundTotals();
  });

  test("by a header gives the commonest values a part each, and the rest one together", async () => {
    const tenant = (n: number) => ({ headers: { tenant: `t${n}` } });
    await capture([...Array.from({ length: 60 }, (_, n) => tenant(n)), tenant(59)]);
    await splitCause(admin, await idOf(null), { field: "header.tenant" });
    await capture([tenant(59), tenant(99)]);
    expect((await list()).groups).toBe(51);
    expect(await counts()).toMatchObject({ "header.tenant = t59": 3, "header.tenant has another value": 11 });
  });

  test("by a placeholder goes by what each error had there", async () => {
    const error = (order: number, depot: number) => `Order ${order} is unknown in depot ${depot}.`;
    await capture([error(1, 7), error(22, 7), error(3, 12)]);
    const whole = await idOf("Order <#> is unknown in depot <#>.");
    await expect(splitCause(operator, whole, { place: 3 })).rejects.toThrow(/numbered 1 to 2/);
    await splitCause(operator, whole, { place: 2 });
    await capture([error(4, 12), error(5, 12)]);
    expect(await counts()).toEqual({ "in depot <#> = 12": 3, "in depot <#> = 7": 2 });
    await expect(splitCause(operator, whole, { place: 1 })).rejects.toThrow(/has been split/);
  });
});

test("a cause is purged once it has had no message for a while, unless it has a note or an arrival keeps it", async () => {
  await capture(["Gone", "Noted", "Back", "Earlier attempt", "Still here"]);
  const ids = Object.fromEntries((await list()).items.map(({ pattern, filter }) => [pattern, filter.cause]));
  await writeNote(admin, ids.Noted, "Keep");
  await database.sql(`DELETE FROM message WHERE id IN (SELECT message_id FROM payload WHERE error_message <> 'Still here');
                      DELETE FROM payload WHERE error_message IN ('Gone', 'Noted', 'Back')`);
  async function purge(before: number): Promise<string[]> {
    while (await transaction((tx) => purgeCauses(tx, new Date(before))));
    const rows = await database.sql("SELECT pattern FROM cause WHERE queue = $1 ORDER BY 1", [queue]);
    return rows.map(({ pattern }) => pattern);
  }
  expect(await purge(Date.now() - 60_000)).toHaveLength(5);
  await capture(["Back"]);
  expect(await purge(Date.now() + 60_000)).toEqual(["Back", "Earlier attempt", "Noted", "Still here"]);
  await expect(readCause(ids.Gone, admin)).rejects.toThrow(/does not exist/);
});

test("what version 0.1.0 stored is sorted anew, and its ids, notes and rules keep working", async () => {
  const many = IS_LONG_RUN ? 100_000 : 1200;
  const errors = [
    ...textsOf(NAMED, many),
    ...[
      "Slow after 5 ms",
      "Slow after 2s",
      "connect ECONNREFUSED 10.0.0.1:5432",
      "connect ECONNREFUSED 10.0.0.1:6379",
      "Same",
    ],
    "Lock held for 9 ms",
  ];
  const drafts = errors.map((error) => {
    const { draft } = read(error);
    return { ...draft, cause: causeOf({ ...draft.cause, pattern: wordPattern(error) }) };
  });
  await transaction(async (tx) => {
    await insertRecords(tx, drafts);
    await countFailures(tx, drafts);
  });
  const released = (error: string) => String(drafts[errors.indexOf(error)].cause.groupId);
  await writeNote(admin, released("Lock held for 9 ms"), "Harmless");
  await database.sql("DELETE FROM message WHERE id IN (SELECT message_id FROM payload WHERE error_message ^@ 'Lock')");
  const migration = readFileSync(`${MIGRATIONS_FOLDER}/0015_causes/migration.sql`, "utf8");
  await database.sql("UPDATE cause SET examined = NULL WHERE queue = $1", [queue]);
  await database.sql(migration.slice(migration.indexOf("INSERT INTO cause_backlog")));
  await sortOut();

  const ports = { "connect ECONNREFUSED <address>:5432": 1, "connect ECONNREFUSED <address>:6379": 1 };
  expect(await counts()).toEqual({ [LEARNT]: many, "Slow after <duration>": 2, ...ports, Same: 1 });
  for (const error of [errors[0], errors[many - 1]])
    expect(await counts({ cause: released(error) })).toEqual({ [LEARNT]: many });
  expect(await counts({ cause: released("connect ECONNREFUSED 10.0.0.1:5432") })).toEqual(ports);
  expect(await idOf("Same")).toBe(released("Same"));

  await deleteRuleFor({ error: "slow after <#> ms" });
  await capture(["Lock held for 2 minutes", "Slow after 70 ms", "Slow after 70s"]);
  expect(await counts({ state: "deleted" })).toEqual({ "Slow after <duration>": 1 });
  expect((await readCause(await idOf("Lock held for <duration>"), admin)).note.text).toBe("Harmless");
});
