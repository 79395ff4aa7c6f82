// What is derived from many messages, for callers from whom something is hidden: by masks, by their role or by their scope.
import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { type Actor, ALL_PERMISSIONS } from "@/lib/access/permissions";
import { readBreakdown } from "@/lib/breakdown/breakdown";
import { databaseTime } from "@/lib/capture/receipts";
import { readDelivery, storeBatch, writeFailures } from "@/lib/capture/store";
import { listCauses } from "@/lib/causes/groups";
import { readCause } from "@/lib/causes/notes";
import { mergeCauses, previewSplit, splitCause } from "@/lib/causes/reshape";
import { causesQuerySchema } from "@/lib/causes/schemas";
import { patternsWithoutContent } from "@/lib/causes/titles";
import { arrival } from "@/lib/codec/test-wire";
import { readLinks } from "@/lib/links/links";
import { saveMasks } from "@/lib/mask-settings/manage";
import { readCells } from "@/lib/records/fields";
import { listQuerySchema } from "@/lib/records/filter-schema";
import { listRecords } from "@/lib/records/list";
import { readRelated } from "@/lib/records/related";
import { changeRuleSettings, createRule, deleteRule, replaceRule } from "@/lib/rules/change";
import { previewMatch } from "@/lib/rules/preview";
import { previewSchema } from "@/lib/rules/schemas";
import { readCompletions } from "@/lib/search/completion";
import { indexNext } from "@/lib/search/indexer";
import { MOST_READ_ON_THE_SPOT } from "@/lib/search/reader";
import { withinScope } from "@/lib/support/caller";
import type { TestDatabase } from "../support/database";
import { enterDatabase } from "../support/in-process";
import { store } from "./search/store";

const admin: Actor = { name: "admin", permissions: ALL_PERMISSIONS };
const masked: Actor = { name: "masked", permissions: ["list", "bodies", "requeue", "rules"] };
const listing: Actor = { name: "listing", permissions: ["list", "requeue", "rules"] };
const SECRET = "swordfish";

let database: TestDatabase;
beforeAll(async () => {
  database = await enterDatabase();
});
beforeEach(async () => {
  await database.sql(
    "TRUNCATE message, payload, message_count, cause, cause_link, cause_change, search_block, search_part, search_backlog CASCADE",
  );
  await saveMasks(admin, ["body.user.password", "body.vault", "header.authorization"]);
});
afterAll(() => database?.close());

const login = (password = SECRET, name = "Annabel", more = {}) => ({
  body: JSON.stringify({ user: { name, password }, vault: { pin: "90210x" } }),
  error: `${name} cannot log in with ${password} after 3 tries`,
  ...more,
});
const indexAll = async () => {
  while (await indexNext());
};
const list = (q: string, actor = masked, more = {}) => listRecords(listQuerySchema.parse({ q, ...more }), actor);
const total = async (q: string, actor = masked) => (await list(q, actor)).total;
const causes = async (actor: Actor) => (await listCauses(causesQuerySchema.parse({}), actor)).items;

describe("a search", () => {
  test.each([
    "body.user.password:s*",
    "-body.User.Password:>5",
    'has:body.user.password:"swordfish"',
    "has:body.user.password:string",
    "body.user:*sword*",
    "body.vault.pin:90210x",
    "has:body.vault.pin",
    "queue:orders OR header.authorization:x",
  ])("for %s is refused", async (q) => {
    await expect(list(q)).rejects.toMatchObject({ status: 403, message: expect.stringMatching(/is masked, so/) });
    await list(q, admin);
  });

  test("heeds a mask at once, and again from the index once that is made anew", async () => {
    await saveMasks(admin, []);
    await store([login(), { body: `password=${SECRET}` }]);
    await indexAll();
    expect(await total(SECRET)).toBe(2);
    await saveMasks(admin, ["body.user.password"]);
    for (const step of [() => {}, indexAll]) {
      await step();
      expect(await list(SECRET)).toMatchObject({
        total: 0,
        omitted: ["1 body is hidden whole by the masks, and could not be searched."],
        hints: [{ text: expect.stringMatching(/^Masked values are not searched/) }],
      });
      const found = ["annabel", "has:body.user.password", 'error:"cannot log in"', "-text:nothing", '"name":"Ann'];
      for (const q of found) expect(await total(q), q).toBe(1);
      expect(await total(SECRET, admin)).toBe(2);
    }
    expect(await database.sql("SELECT masks FROM search_block")).toEqual([{ masks: ["body.user.password"] }]);
  });

  test("looks into an envelope, but not at what is masked there", async () => {
    const envelope = { Exchange: "orders", Queue: "orders", RoutingKey: "k", Exception: "Boom", BasicProperties: {} };
    const body = JSON.stringify({ ...envelope, Message: login().body });
    await store([{ body, type: "EasyNetQ.SystemMessages.Error, EasyNetQ" }]);
    await indexAll();
    expect([await total(SECRET, admin), await total(SECRET), await total("body.user.name:annabel")]).toEqual([1, 0, 1]);
  });

  test("of a large backlog leaves out as many for a right guess as for a wrong one", async () => {
    const [{ id }] = await store([login()]);
    await database.sql(
      "INSERT INTO search_backlog (n, ids) SELECT count(*), array_agg(n) FROM generate_series($1::bigint + 1, $1 + $2) n",
      [id, MOST_READ_ON_THE_SPOT],
    );
    const omitted = async (actor: Actor) => [(await list(SECRET, actor)).omitted, (await list("wrong", actor)).omitted];
    expect(new Set((await omitted(admin)).flat()).size).toBe(2);
    expect(new Set((await omitted(masked)).flat()).size).toBe(1);
  });

  test("without bodies finds an error by its own words, and not by those that it quotes", async () => {
    await store([login()]);
    await database.sql("INSERT INTO role (name, permissions) VALUES ('listing', '{list}')");
    await indexAll();
    await database.sql("DELETE FROM role WHERE name = 'listing'");
    const searches = ['error:"after 3 tries"', "cannot", "error:annabel", "annab", `error:${SECRET}`];
    expect(await Promise.all(searches.map((q) => total(q, listing)))).toEqual([1, 1, 0, 0, 0]);
  });

  test.each(["error", "routingKey"])("sorted by %s pages through all, with no value in a cursor", async (sort) => {
    await store([SECRET, "aardvarkish", "zebracrossing"].map((word) => login(word, "Annabel", { key: `k.${word}` })));
    const seen = new Set<string>();
    for (let cursor: string | undefined, pages = 0; pages < 3; pages++) {
      const page = await list("", masked, { sort, limit: 1, cursor });
      seen.add(page.items[0].id);
      cursor = page.nextCursor ?? undefined;
      expect(Buffer.from(cursor ?? "", "base64url").toString()).not.toMatch(/sword|aardvark|zebra/);
    }
    expect(seen.size).toBe(3);
  });
});

test("breakdowns, columns, completions, links and related messages hold no masked value", async () => {
  const stored = await store(Array(8).fill(login(SECRET, "Annabel", { correlationId: SECRET })));
  await indexAll();
  await database.sql(
    "INSERT INTO link_template (name, url) VALUES ('a', 'https://logs.example/{body.user.password}'), ('b', 'https://logs.example/{body.user.name}')",
  );
  const { id } = stored[0];
  const read = async (actor: Actor) => ({
    breakdown: await readBreakdown({ state: "failed" }, actor),
    cells: await readCells([id], ["body.user.password", "body.user", "body.vault.pin"], actor),
    links: await readLinks(id, actor),
    related: await readRelated(id, actor),
  });
  const reveals = () =>
    database.sql("SELECT subject FROM audit WHERE action = 'messages.reveal' AND actor <> 'admin' ORDER BY id");

  const hidden = await read(masked);
  expect(JSON.stringify([hidden, await readCompletions(masked), await readCompletions(admin)])).not.toContain(SECRET);
  expect(hidden).toMatchObject({
    breakdown: { items: [{ field: "body.user.name", value: "Annabel" }] },
    cells: [{ fields: { "body.user.password": { values: ["[masked]"] }, "body.vault.pin": null } }],
    links: [{ name: "b" }],
    related: { total: 0, omitted: [expect.stringMatching(/is masked/)] },
  });
  expect(await reveals()).toEqual([]);
  for (const answer of Object.values(await read({ ...admin, name: "trusted" })))
    expect(JSON.stringify(answer)).toContain(SECRET);
  expect(await reveals()).toEqual(
    expect.arrayContaining([{ subject: "a breakdown" }, { subject: `fields of message ${id}` }]),
  );
});

describe("a cause", () => {
  test("shows each reader only the words that they may see, under the same id", async () => {
    await store([login()]);
    const [whole] = await causes(admin);
    const id = whole.filter.cause;
    const shown = async (actor: Actor) => [(await causes(actor))[0].pattern, (await readCause(id, actor)).pattern];
    expect(await shown(admin)).toEqual(Array(2).fill("Annabel cannot log in with swordfish after <#> tries"));
    expect(await shown(masked)).toEqual(Array(2).fill("Annabel cannot log in with [masked] after <#> tries"));
    const bare = "[hidden] cannot log in with [hidden] after <#> tries";
    expect(await shown(listing)).toEqual([bare, bare]);
    expect(await patternsWithoutContent([id])).toEqual(new Map([[id, bare]]));

    await saveMasks(admin, ["body.user.name"]);
    expect((await causes(masked))[0].pattern).toBe("[masked] cannot log in with swordfish after <#> tries");
    await database.sql("DELETE FROM message");
    await saveMasks(admin, ["body.user"]);
    expect((await readCause(id, masked)).pattern).toBe("[masked] <#> [masked]");
  });

  test("keeps them out of the titles of a merge", async () => {
    await store([login(), login(), login("aardvarkish")]);
    const ids = (await causes(masked)).map(({ filter }) => filter.cause);
    const { id } = await mergeCauses(masked, { ids });
    expect(await readCause(id, masked)).toMatchObject({
      pattern: "Annabel cannot log in with [masked] after <#> tries",
      changes: [{ merged: ["Annabel cannot log in with [masked] after <#> tries"] }],
    });
    expect((await readCause(id, admin)).changes[0].merged[0]).toContain("aardvarkish");
  });

  test.each([
    [{ field: "body.user.password" }, "body.user.password = [masked]"],
    [{ field: "body.user" }, "body.user = [masked]"],
    [{ place: 1 }, "Bad pin <#> = [masked]"],
  ])("is split by %j only by somebody who sees the values", async (request, part) => {
    await store(["731842", "990417"].map((pin) => login(pin, "Annabel", { error: `Bad pin ${pin} for Annabel` })));
    const id = (await causes(admin))[0].filter.cause;
    for (const attempt of [previewSplit, splitCause])
      await expect(attempt(masked, id, request)).rejects.toMatchObject({ status: 403 });
    expect((await previewSplit(masked, id, { field: "body.user.name" })).items).toHaveLength(1);

    await splitCause(admin, id, request);
    expect((await causes(masked)).map((cause) => cause.part)).toEqual([part, part]);
    expect((await readCause(id, masked)).pattern).toBe("Bad pin <#> for Annabel");
    expect(JSON.stringify(await causes(listing))).not.toMatch(/731842|Annabel/);
    expect(JSON.stringify(await causes(admin))).toContain("731842");
  });
});

describe("a rule", () => {
  const matching = async (actor: Actor, match: object) =>
    (await previewMatch(actor, previewSchema.parse({ match, action: "hold" }), async () => false)).matching;

  async function isTaken(): Promise<boolean> {
    const { body, error } = login();
    const message = { ...arrival({ headers: { "x-error-message": error } }), body: Buffer.from(body) };
    const reading = readDelivery("default", { ...message, redelivered: false }, { defaultOrigin: "orders" });
    const receipt = { id: randomUUID(), channel: randomUUID(), broker: "default", queue: "dead" };
    await storeBatch([reading], { ...receipt, aliveAt: await databaseTime() }, writeFailures);
    return (await database.sql("SELECT state FROM message ORDER BY id DESC LIMIT 1"))[0].state === "deleted";
  }

  test("is previewed on what the caller sees", async () => {
    await store([login(SECRET, "Annabel", { key: `k.${SECRET}`, headers: { copy: SECRET, authorization: "tok3n" } })]);
    const guesses = [
      { error: "with sword" },
      { errorRegex: "with s" },
      { routingKey: `k.${SECRET}` },
      { header: { name: "copy", value: "sw*" } },
    ];
    for (const match of guesses) expect([await matching(admin, match), await matching(masked, match)]).toEqual([1, 0]);
    expect([await matching(masked, { error: "annabel" }), await matching(listing, { error: "annabel" })]).toEqual([
      1, 0,
    ]);
    expect(await matching(listing, { error: "after <#> tries" })).toBe(1);

    const match = { header: { name: "Authorization", value: "t*" } };
    await expect(matching(masked, match)).rejects.toThrow(/is masked/);
    await expect(createRule(masked, { name: "r", action: "hold", match })).rejects.toThrow(/is masked/);
    await expect(changeRuleSettings(masked, { skipMarker: "sword" })).rejects.toThrow(/See masked values/);
  });

  test("takes messages by what the author of its conditions sees", async () => {
    const rule = (error: string, name = "r") => ({ name, action: "delete", match: { error } }) as const;
    const { id } = await createRule(masked, rule("with sword"));
    expect(await isTaken()).toBe(false);
    await replaceRule(masked, id, rule("with [masked] after <#>"));
    expect(await isTaken()).toBe(true);
    await replaceRule(admin, id, rule("with sword"));
    await replaceRule(masked, id, rule("with sword", "renamed"));
    expect(await isTaken()).toBe(true);
    await replaceRule(masked, id, rule("with swordf"));
    expect(await isTaken()).toBe(false);
    await deleteRule(admin, id);
  });
});

test("a limited caller's answers are the same whatever another team has stored", async () => {
  await saveMasks(admin, []);
  const own = (depot: string) => ({ body: JSON.stringify({ depot }), correlationId: "c-1", error: `No ${depot}` });
  const [{ id }] = await store([...Array(6).fill(own("north")), ...Array(6).fill(own("south"))]);
  const searches = ["body.salary:1", "salry:1", "userId:boss", "north", "-body.depot:north"];
  const answers = () =>
    withinScope([{ queues: ["orders"] }], async () => ({
      pages: await Promise.all(searches.map((q) => list(q))),
      completions: await readCompletions(masked),
      breakdown: await readBreakdown({ state: "failed", q: "error:north" }, masked),
      related: await readRelated(id, masked),
    }));
  const alone = await answers();
  expect(alone.completions["body.depot:"].toSorted()).toEqual(["north", "south"]);
  expect(alone.pages[0].hints).toEqual([{ text: "No message has the field body.salary.", q: null }]);

  const theirs = { queue: "payroll", correlationId: "c-1", userId: "boss", error: "No north", errorType: "Payroll" };
  await store([...Array(6).fill({ ...theirs, body: '{"salary":1,"depot":"west"}' }), { ...theirs, body: '{"a":' }]);
  expect(await answers()).toEqual(alone);
  await indexAll();
  await database.sql(
    "INSERT INTO search_backlog (n, ids) SELECT count(*), array_agg(n) FROM generate_series(1000000, 1030000) n",
  );
  expect(await answers()).toEqual(alone);
});
