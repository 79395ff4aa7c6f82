// Where Prisma and plain SQL could part ways: odd JSON, odd text, ids of every size, and writes that race.
import { afterAll, beforeAll, expect, test } from "vitest";
import type { TestDatabase } from "@/e2e/support/database";
import { enterDatabase } from "@/e2e/support/in-process";
import { type Actor, ALL_PERMISSIONS } from "@/lib/access/permissions";
import { addRole, deleteRole } from "@/lib/access/roles";
import { createToken, revokeToken } from "@/lib/access/tokens";
import { removeChannel, saveChannel } from "@/lib/alerts/channels";
import { listThresholds, removeThreshold, saveThreshold } from "@/lib/alerts/thresholds";
import { addSource, changeSource, listSources, removeSource } from "@/lib/capture/sources";
import { pool, prisma } from "@/lib/db/client";
import { writeSetting } from "@/lib/db/settings";
import { addRedirect, listRedirects, removeRedirect } from "@/lib/records/redirects";
import { deleteTemplate, listTemplates, saveTemplate } from "@/lib/schedule/announcements/templates";
import { adoptEnvironment } from "@/lib/schedule/delay/rows";

const admin: Actor = { name: "admin", permissions: ALL_PERMISSIONS };
const THRESHOLD = { kind: "queueDepth", queue: "orders", above: 5, forMinutes: 1 } as const;

let database: TestDatabase;
beforeAll(async () => {
  // The broker is only named, never reached.
  database = await enterDatabase({ AMQP_URL: "amqp://broker.invalid" });
});
afterAll(() => database?.close());

test.each([
  '{"zebra":"1","apple":"2"}',
  '{"$type":"DateTime","value":"x"}',
  '{"$type":"Param","value":{"name":"%1"}}',
  '{"prisma__type":"param","prisma__value":"x"}',
  '{"$type":"Raw","value":"x"}',
  '{"$type":"Json","value":"1"}',
  '{"$type":"FieldRef","value":{"_ref":"name"}}',
  '{"list":[null,1e+21,0.1,{"$type":"Bytes","value":"AA=="}]}',
  '{"toJSON":"x","constructor":"y"}',
  '{"half":"\\ud800"}',
])("JSON such as %s is kept as it was given", async (text) => {
  const saved = await saveTemplate(admin, { name: "odd", settings: { headers: JSON.parse(text) } });
  for (const { settings } of [saved, ...(await listTemplates(admin))])
    expect(JSON.stringify(settings.headers)).toBe(text);
  await deleteTemplate(admin, saved.id);
});

test("half a surrogate pair in a name is stored as the replacement character", async () => {
  await addRedirect(admin, { fromQueue: "old\ud800", toQueue: "new" });
  expect(await listRedirects()).toMatchObject([{ fromQueue: "old\uFFFD" }]);
  await removeRedirect(admin, "default", "old\ud800");
});

test("ids are strings, and a row can be changed and removed by its id", async () => {
  const { id } = await saveThreshold(admin, THRESHOLD);
  expect(await saveThreshold(admin, { ...THRESHOLD, above: 6 }, id)).toEqual({ id: "1" });
  expect(await listThresholds()).toEqual([{ ...THRESHOLD, id, broker: "default", above: 6 }]);
  await removeThreshold(admin, id);
  expect(await listThresholds()).toEqual([]);

  const source = await addSource(admin, { queue: "dead" });
  for (const defaultOrigin of ["first", "second"]) await changeSource(admin, source.id, { hints: { defaultOrigin } });
  expect(await listSources()).toMatchObject([{ id: "1", hints: { defaultOrigin: "second" } }]);
  await removeSource(admin, source.id);
  expect(await listSources()).toEqual([]);
});

test.each(["77", "2147483648", "9223372036854775807"])("the unknown id %s is a 404", async (id) => {
  for (const remove of [removeThreshold, removeSource, removeChannel, deleteTemplate])
    await expect(remove(admin, id)).rejects.toMatchObject({ status: 404 });
  await expect(saveThreshold(admin, THRESHOLD, id)).rejects.toMatchObject({ status: 404 });
});

test("a constraint's refusal reaches the caller as a conflict", async () => {
  await addRole(admin, { name: "in-use", permissions: ["list"] });
  const token = await createToken(admin, { name: "script", role: "in-use" });
  await expect(deleteRole(admin, "in-use")).rejects.toMatchObject({ status: 409 });
  await revokeToken(admin, token.id);
  await expect(revokeToken(admin, token.id)).rejects.toMatchObject({ status: 404 });
  await deleteRole(admin, "in-use");

  const channel = { name: "on-call", enabled: false, muted: [], target: { type: "webhook", url: "http://a.invalid" } };
  await saveChannel(admin, channel);
  await expect(saveChannel(admin, channel)).rejects.toMatchObject({ status: 409, field: "name" });
});

// Unless an upsert meets Prisma's conditions for ON CONFLICT, it reads and then inserts, and the second insert fails.
test("processes that write the same new row at once all succeed", async () => {
  const atOnce = <T>(write: () => Promise<T>) => Promise.all(Array.from({ length: pool().options.max }, write));
  // With their connections open already, they really do overlap.
  for (const connection of await atOnce(() => pool().connect())) connection.release();
  await atOnce(() => writeSetting("raced", [1]));
  await atOnce(() => saveTemplate(admin, { name: "raced", settings: {} }));
  await atOnce(adoptEnvironment);
  expect(await database.sql("SELECT value FROM setting WHERE key = 'raced'")).toEqual([{ value: [1] }]);
  expect(await listTemplates(admin)).toHaveLength(1);
  expect(await prisma().delayExchange.count()).toBe(1);
});
