// A member of one team, with every permission that such a person can have but `unmasked`, tries every entrance.
import { afterAll, beforeAll, expect, test } from "vitest";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { addUser, sessionCookie } from "@/e2e/support/people";
import { BUILT_IN_ROLES, NEEDS } from "@/e2e/support/permission-table";
import { queueDepth } from "@/e2e/support/queues";
import {
  type Answer,
  type Call,
  type Entrance,
  findActions,
  findPages,
  findRoutes,
  visit,
} from "@/e2e/support/surface";
import { unzip } from "@/e2e/support/unzip";
import { changesOf, GUESSES, readsOf } from "./marks/calls";
import { type Belongings, CAPTURED, FOREIGN_QUEUE, MARKS, OWN_QUEUE, plant } from "./marks/plant";

const needs = new Map(NEEDS);
const shortName = ({ name }: Entrance) => name.replace("/api/v1", "");
const ABOUT_ONES_ACCOUNT = /session|password|account|unknown/i;

let nixie: Nixie;
let own: Belongings;
let foreign: Belongings;
let entrances: Entrance[];
let member: Record<string, string>;

beforeAll(async () => {
  nixie = await startNixie({ queues: CAPTURED });
  ({ own, foreign } = await plant(nixie));
  // With `settings`, which gives a limited role the feeds and nothing else. The permission test shows that.
  const permissions = BUILT_IN_ROLES.admin.filter((permission) => permission !== "unmasked");
  await nixie.api("POST", "/roles", { name: "payments", permissions, queues: ["payments.*"] });
  await addUser(nixie, "member", "payments");
  member = { cookie: await sessionCookie(nixie, "member") };
  const all = [...findPages(), ...(await findActions()), ...(await findRoutes())];
  entrances = all.filter(({ name }) => needs.get(name) !== "settings" && !name.includes("oidc"));
});
afterAll(() => nixie?.close());

/** Each way in which the bytes of a mark can stand in Base64, without the characters that its neighbours decide. */
const inBase64 = (mark: string) =>
  [0, 1, 2].map((skip) =>
    Buffer.from(mark.slice(skip))
      .toString("base64")
      .slice(0, Math.floor((mark.length - skip) / 3) * 4),
  );

async function marksIn({ bytes, headers }: Answer): Promise<string[]> {
  const files = bytes.subarray(0, 2).toString() === "PK" ? [...(await unzip(bytes))].flat() : [];
  const text = [bytes, ...files, ...headers.values()].join("\n");
  const hex = text.replace(/ /g, "");
  return MARKS.filter(
    (mark) =>
      text.toLowerCase().includes(mark) ||
      hex.includes(Buffer.from(mark).toString("hex")) ||
      inBase64(mark).some((form) => text.includes(form)),
  );
}

/** A refusal may repeat a name that the caller gave. */
async function ask(entrance: Entrance, call: Call): Promise<Answer> {
  const answer = await visit(nixie.url, entrance, member, call);
  const asked = JSON.stringify(call);
  const about = `${entrance.name} ${asked} answered ${answer.status} ${answer.bytes.subarray(0, 300)}`;
  expect
    .soft(
      (await marksIn(answer)).filter((mark) => !asked.includes(mark)),
      about,
    )
    .toEqual([]);
  expect.soft(answer.status, about).not.toBe(500);
  return answer;
}

async function readEverything(team: Belongings): Promise<Map<string, number[]>> {
  const statuses = new Map<string, number[]>();
  for (const entrance of entrances) {
    const answers = await Promise.all(readsOf(entrance, team).map((call) => ask(entrance, call)));
    if (answers.length > 0)
      statuses.set(
        shortName(entrance),
        answers.map(({ status }) => status),
      );
  }
  return statuses;
}

async function change(calls: Record<string, Call[]>): Promise<string[]> {
  const done: string[] = [];
  for (const [name, all] of Object.entries(calls))
    for (const call of all)
      if ((await ask(entrances.find((entrance) => shortName(entrance) === name) as Entrance, call)).status < 300)
        done.push(name);
  return [...new Set(done)];
}

test("an admin is shown every mark, so the search for them can succeed", async () => {
  const seen = new Set<string>();
  const routes = entrances.filter(({ name }) => /^GET .*(messages\/\[id\]|exchanges|causes)$/.test(name));
  for (const route of routes)
    for (const call of [own, foreign].flatMap((team) => readsOf(route, team)))
      for (const mark of await marksIn(await visit(nixie.url, route, { authorization: `Bearer ${nixie.token}` }, call)))
        seen.add(mark);
  expect(seen).toEqual(new Set(MARKS));
});

test("every entrance is called", () => {
  const changes = changesOf(own, OWN_QUEUE);
  const isCalled = (entrance: Entrance) => readsOf(entrance, own).length > 0 || shortName(entrance) in changes;
  const left = entrances.filter((entrance) => !isCalled(entrance) && needs.get(entrance.name) !== "public");
  expect(left.map(shortName).filter((name) => !ABOUT_ONES_ACCOUNT.test(name))).toEqual([]);
});

test("every page and route answers about our own things, with no mark", async () => {
  const statuses = await readEverything(own);
  const neverAnswered = [...statuses].filter(([, all]) => all.every((status) => status >= 400)).map(([name]) => name);
  expect(neverAnswered.sort()).toEqual(
    ["GET /api/[...unknown]", "page /not-allowed"].filter((name) => name.includes("unknown")),
  );
});

test("the other team's ids name nothing, and their queues show no mark", async () => {
  const statuses = await readEverything(foreign);
  const byId = [...statuses].filter(([name]) => /\[(id|key)\]/.test(name) && name !== "page /jobs/[id]");
  expect(byId.filter(([, all]) => all.some((status) => status < 400))).toEqual([]);
});

test("no search finds a mark", async () => {
  const list = entrances.find(({ name }) => name === "GET /api/v1/messages") as Entrance;
  const found = async (q: string, state: string) =>
    JSON.parse((await ask(list, { query: { q, state } })).bytes.toString()).total ?? 0;
  expect(await found("customer-", "any")).toBeGreaterThan(0);
  for (const guess of GUESSES)
    for (const q of [
      guess,
      `error:${guess}`,
      `body.login.password:${guess}*`,
      `body.login:*${guess}*`,
      `body.comment:*${guess}*`,
      `header.authorization:${guess}*`,
    ])
      for (const state of ["any", "scheduled"]) expect.soft(await found(q, state), q).toBe(0);
});

test("nothing of the other team can be changed, and nothing sent to it", async () => {
  const admin = { authorization: `Bearer ${nixie.token}` };
  const watched =
    /^GET \/(messages|causes|jobs|rules|scheduled|announcements)\/\[id\]$|^GET \/(rules\/settings|delay-exchanges|redirects|definitions|announcements\/templates)$/;
  async function theirState() {
    const texts = [];
    for (const entrance of entrances.filter((each) => watched.test(shortName(each))))
      for (const call of readsOf(entrance, foreign))
        texts.push((await visit(nixie.url, entrance, admin, call)).bytes.toString());
    const toThem = await nixie.sql(
      "SELECT id, state, due_at FROM send WHERE target = 'shared' OR concat(target, routing_key) LIKE '%hr.%' ORDER BY id",
    );
    return { texts, toThem, depth: await queueDepth(nixie.channel, FOREIGN_QUEUE) };
  }
  const before = await theirState();
  const harmless = ["POST /views", "saveViewAction"];
  const calls = Object.entries(changesOf(foreign, FOREIGN_QUEUE)).filter(([name]) => !harmless.includes(name));
  await change(Object.fromEntries(calls));
  expect(await theirState()).toEqual(before);
});

test("our own messages cannot be sent to the other team", async () => {
  const sendsSomewhere = ([, calls]: [string, Call[]]) => JSON.stringify(calls).includes(FOREIGN_QUEUE);
  const calls = Object.entries(changesOf(own, FOREIGN_QUEUE)).filter(sendsSomewhere);
  expect(await change(Object.fromEntries(calls))).toEqual([]);
});

test("our own things can be changed, and no mark shows afterwards", async () => {
  const calls = changesOf(own, OWN_QUEUE);
  const done = await change(calls);
  expect(Object.keys(calls).filter((name) => !done.includes(name))).toEqual([]);
  await readEverything(own);
});
