import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Actor, ALL_PERMISSIONS } from "@/lib/access/permissions";
import { readBreakdown } from "@/lib/breakdown/breakdown";
import { transaction } from "@/lib/db/sql";
import { filterSchema, listQuerySchema } from "@/lib/records/filter-schema";
import { listRecords } from "@/lib/records/list";
import { fieldValues } from "@/lib/search/field-values";
import { CLEAR_LENS } from "@/lib/search/lens";
import type { TestDatabase } from "../support/database";
import { enterDatabase } from "../support/in-process";
import { store } from "./search/store";

const admin: Actor = { name: "admin", permissions: ALL_PERMISSIONS };

let database: TestDatabase;
beforeAll(async () => {
  database = await enterDatabase();
});
afterAll(() => database?.close());

let serial = 0;

/** Ids, counters and times that differ between any two bursts, beside fields that do not. */
function order(n: number) {
  serial++;
  return {
    version: 1,
    orderId: `ORD-${serial}`,
    number: serial,
    position: 5000 + serial,
    placedAt: new Date(1_790_000_000_000 + Math.floor(serial / 100) * 1000).toISOString(),
    createdMs: 1_790_000_000_000 + serial,
    currency: "EUR",
    depot: `d${n % 10}`,
    total: 10 + ((n * 37) % 100) * 4.5,
    shipping: { street: `${n % 7} Mill Road`, postcode: String(10_000 + (n % 20)) },
    items: [
      { sku: `S-${n % 5}`, quantity: 1 + (n % 3) },
      { sku: "S-9", quantity: 1 },
    ],
  };
}

const burst = (queue: string, error: string | undefined, count: number, change = (_n: number) => ({})) =>
  store(
    Array.from({ length: count }, (_, n) => {
      const { headers, appId, type, ...fields } = change(n);
      const body = JSON.stringify({ ...order(n), ...fields });
      return { queue, error, errorType: error, headers, appId, type, body: n % 9 === 0 ? gzipSync(body) : body };
    }),
  );

const breakdownOf = (filter: object) => readBreakdown(filterSchema.parse(filter), admin);
const totalOf = async (filter: object) => (await listRecords(listQuerySchema.parse(filter), admin)).total;

test.each([
  ["a value", (n) => ({ depot: n < 90 ? "d7" : "d1" }), ["body.depot", "value", "d7", 0.9, 0.1]],
  ["a value's case", () => ({ currency: "eur" }), ["body.currency", "value", "eur", 1, 0]],
  ["a trailing space", () => ({ currency: "EUR " }), ["body.currency", "value", "EUR ", 1, 0]],
  ["a star", () => ({ currency: "*" }), ["body.currency", "value", "*", 1, 0]],
  ["an empty text", () => ({ currency: "" }), ["body.currency", "value", "", 1, 0]],
  ["a null", () => ({ shipping: null }), ["body.shipping", "value", "null", 1, 0]],
  ["an empty array", () => ({ items: [] }), ["body.items", "value", "[]", 1, 0]],
  ["an absent field", () => ({ depot: undefined }), ["body.depot", "absent", null, 1, 0]],
  ["an absent object", () => ({ shipping: undefined }), ["body.shipping", "absent", null, 1, 0]],
  ["a new object", (n) => ({ gift: { to: `p${n}`, note: `n${n}` } }), ["body.gift", "present", "any value", 1, 0]],
  ["a number as a string", (n) => ({ total: String(order(n).total) }), ["body.total", "type", "a string", 1, 0]],
  ["an array for a text", (n) => ({ depot: [`d${n % 10}`] }), ["body.depot", "type", "an array", 1, 0]],
  ["large numbers", (n) => ({ total: 1003 + n * 7 }), ["body.total", "range", "at least 1000", 1, 0]],
  ["negative numbers", (n) => ({ total: -1 - n / 4 }), ["body.total", "range", "at most 0", 1, 0]],
  ["a band", (n) => ({ total: 101 + n / 40 }), ["body.total", "range", "from 101 to 104", 1, 0]],
  ["a key with a space", () => ({ "ship to": "moon" }), ['body."ship to"', "value", "moon", 1, 0]],
  ["a header", () => ({ headers: { tenant: "t7" } }), ["header.tenant", "value", "t7", 1, 0]],
  ["a property", () => ({ appId: "till" }), ["appId", "value", "till", 1, 0]],
])(
  "%s alone sets a cause apart, and its terms select and exclude just those messages",
  async (queue, change, expected) => {
    await burst(queue, "Usual", 100);
    await burst(queue, "Odd", 100, change);
    const { items, ...rest } = await breakdownOf({ queue, q: "error:Odd" });
    const telling = items.filter(({ field }) => field !== "body.placedAt");
    expect(telling.map((item) => [item.field, item.kind, item.value, item.share, item.baselineShare])).toEqual([
      expected,
    ]);
    expect(items[0]).toBe(telling[0]);
    expect(rest).toEqual({ total: 100, sampled: false, baselineTotal: 100, idField: "body.orderId", omitted: [] });
    const [{ q, exclude, share, baselineShare }] = items;
    const having = Math.round(100 * (share + baselineShare));
    expect([await totalOf({ queue, q }), await totalOf({ queue, q: exclude })]).toEqual([having, 200 - having]);
  },
);

test("with no others, the value that most have leads, and those that all have come last", async () => {
  await burst("rejects", undefined, 200, (n) => ({
    depot: n < 188 ? "d7" : `d${n}`,
    placedAt: "2026-01-01T10:00:00Z",
  }));
  const { items, baselineTotal } = await breakdownOf({ queue: "rejects" });
  expect(baselineTotal).toBe(0);
  expect(items[0]).toMatchObject({ field: "body.depot", value: "d7", json: '"d7"', share: 0.94, baselineShare: null });
  expect(items.find(({ field }) => field === "body.version")).toMatchObject({ json: "1", share: 1 });
  expect(items.at(-1).field).toBe("body.placedAt");
  expect(items.filter(({ field }) => field.startsWith("header.x-"))).toEqual([]);
});

test("the others are of the same type, and a message that was deleted is not one of them", async () => {
  await burst("mixed", "Usual", 100, () => ({ type: "Refund", depot: "d7" }));
  await burst("mixed", "Usual", 100, () => ({ type: "Order" }));
  const odd = await burst("mixed", "Odd", 100, () => ({ type: "Order", depot: "d7" }));
  await database.sql("UPDATE message SET state = 'deleted' WHERE id = ANY ($1)", [
    odd.slice(0, 40).map(({ id }) => id),
  ]);
  const [{ cause }] = (await listRecords(listQuerySchema.parse({ queue: "mixed", q: "error:Odd" }), admin)).items;
  expect(await breakdownOf({ cause })).toMatchObject({
    total: 60,
    baselineTotal: 100,
    items: expect.arrayContaining([expect.objectContaining({ value: "d7", share: 1, baselineShare: 0.1 })]),
  });
});

test("a search's own term is no finding, and an empty result has none", async () => {
  await burst("searched", "Usual", 200, (n) => ({ placedAt: undefined, van: n % 10 === 3 ? "old" : "new" }));
  const { items } = await breakdownOf({ queue: "searched", q: "body.Depot:d3" });
  expect(items[0].q).toBe("body.van:old");
  expect(items.map(({ field }) => field)).not.toContain("body.depot");
  expect(await breakdownOf({ queue: "nowhere" })).toMatchObject({ total: 0, sampled: false, items: [], idField: null });
});

test("many messages are sampled from all over, and it says so", async () => {
  await burst("flood", "Usual", 300);
  await burst("flood", "Odd", 5000, (n) => (n >= 2500 ? { currency: "EURO" } : {}));
  const { total, sampled, items } = await breakdownOf({ queue: "flood", q: "error:Odd" });
  expect([total, sampled, items[0].value]).toEqual([5000, true, "EURO"]);
  expect(items[0].share).toBeCloseTo(0.5, 1);
});

test("a body that cannot be read does not lack a field", async () => {
  await burst("torn", "Usual", 50);
  await store(Array(50).fill({ queue: "torn", error: "Odd", body: '{"currency": "EUR", "de' }));
  expect((await breakdownOf({ queue: "torn", q: "error:Odd" })).items).toEqual([]);
});

test("it needs the permission to see bodies", async () => {
  await expect(async () => readBreakdown(filterSchema.parse({}), { name: "v", permissions: ["list"] })).rejects.toThrow(
    "See bodies",
  );
});

test("a record's fields are read by the names that a search gives them", async () => {
  const body = '{"Id": 12345678901234567890, "size": 1e3, "items": [{"sku": "a\\nb"}, {"sku": "c"}]}';
  const ids = (await store([{ id: "m-1", body, headers: { tenant: "t7" } }, { body: '{"id": 1, "to' }])).map(({ id }) =>
    Number(id),
  );
  const fields = await transaction((tx) => fieldValues(tx, ids, CLEAR_LENS));
  const names = [
    "body.id",
    "body.size",
    "body.items.sku",
    "body.items[1].sku",
    "header.Tenant",
    "messageId",
    "body.no",
  ];
  expect(names.map((name) => fields.get(ids[0]).get(name))).toEqual([
    ["12345678901234567890"],
    ["1e3"],
    ["a\nb", "c"],
    ["c"],
    ["t7"],
    ["m-1"],
    [],
  ]);
  expect(fields.get(ids[0]).names()).toEqual(expect.arrayContaining(["body.Id", "body.items.sku", "header.tenant"]));
  expect(fields.get(ids[1]).get("body.id")).toBeUndefined();
});
