import { afterAll, beforeAll, expect, test } from "vitest";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { addUser, callerWith, sessionCookie } from "@/e2e/support/people";

const ENTRIES = 2500;

let nixie: Nixie;
beforeAll(async () => {
  nixie = await startNixie();
  await nixie.sql(
    `INSERT INTO audit (at, actor, action, subject, detail)
     SELECT '2020-01-01Z'::timestamptz + n * interval '1 minute', 'operator-' || n % 2, 'sample.touch', 'message ' || n, '{"queue": "Orders_dlq"}'
     FROM generate_series(1, ${ENTRIES}) n`,
  );
});
afterAll(() => nixie?.close());

const search = async (query: string) => (await nixie.api("GET", `/audit?${query}`)).body;
const subjects = async (query: string) => (await search(query)).items.map(({ subject }) => subject);

test("records who signed in, from where, and what was done to their account", async () => {
  const id = await addUser(nixie, "viewer-1", "viewer");
  await callerWith(nixie)("POST", "/session", { username: "viewer-1", password: "wrong" });
  await callerWith(nixie, await sessionCookie(nixie, "viewer-1"))("DELETE", "/session");
  await nixie.api("PATCH", `/users/${id}`, { role: "operator" });
  expect((await search("q=viewer-1")).items.reverse()).toMatchObject([
    { actor: "NIXIE_API_TOKEN", action: "user.add" },
    { actor: "anonymous", action: "session.refuse", detail: { reason: "wrong password" } },
    { actor: "viewer-1", action: "session.signIn", detail: { address: "127.0.0.1" } },
    { actor: "viewer-1", action: "session.signOut" },
    { action: "user.changeRole", detail: { from: "viewer", to: "operator" } },
  ]);
});

test.each(["UPDATE audit SET actor = 'x'", "DELETE FROM audit", "TRUNCATE audit"])(
  "the database refuses %s",
  (statement) => expect(nixie.sql(statement)).rejects.toThrow("append-only"),
);

test("searches by words, whole numbers, actor, action and time", async () => {
  expect(await subjects("q=message 12")).toEqual(["message 12"]);
  expect(await subjects("q=orders_DLQ 77")).toEqual(["message 77"]);
  expect(await subjects("q=%25")).toEqual([]);
  expect(await subjects("action=sample&actor=operator-1&from=2020-01-01T00:03:00Z&to=2020-01-01T00:07:00Z")).toEqual([
    "message 5",
    "message 3",
  ]);
  expect(await search("from=yesterday")).toMatchObject({ status: 422, field: "from" });
  expect(await search("cursor=99999999999999999999")).toMatchObject({ status: 422, field: "cursor" });
});

test("pages and the export both give every entry once, newest first", async () => {
  const all = Array.from({ length: ENTRIES }, (_, index) => `message ${ENTRIES - index}`);
  const paged = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await search(`action=sample.touch&limit=500${cursor && `&cursor=${cursor}`}`);
    paged.push(...page.items.map(({ subject }) => subject));
    cursor = page.nextCursor;
  }
  expect(paged).toEqual(all);

  const exported = async (format: string) =>
    (await nixie.api("GET", `/audit/export?action=sample&format=${format}`)).body.trim().split("\n");
  expect((await exported("ndjson")).map((line) => JSON.parse(line).subject)).toEqual(all);
  expect((await exported("csv")).map((line) => line.split('","')[4])).toEqual(["subject", ...all]);
  expect((await search("action=audit.export")).items).toHaveLength(2);
});

test("an export of nothing ends", async () => {
  expect((await nixie.api("GET", "/audit/export?format=ndjson&actor=nobody")).body).toBe("");
});

test("no CSV cell runs as a formula", async () => {
  const cells = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "\r=1+1"];
  await nixie.sql(
    "INSERT INTO audit (actor, action, subject, detail) SELECT c, 'cell.test', c, '{}' FROM unnest($1::text[]) c",
    [cells],
  );
  const csv = (await nixie.api("GET", "/audit/export?action=cell")).body;
  for (const cell of cells) expect(csv).toContain(`"'${cell}","cell.test","'${cell}"`);
});
