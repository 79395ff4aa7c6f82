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
import { type Belongings, CAPTURED, FOREIGN_EXCHANGE, FOREIGN_QUEUE, MARKS, OWN_QUEUE, plant } from "./marks/plant";

const needs = new Map(NEEDS);
const shortName = ({ name }: Entrance) => name.replace("/api/v1", "");
const admin = () => ({ authorization: `Bearer ${nixie.token}` });
const ABOUT_ONES_ACCOUNT = /session|password|account|timeZone|unknown/i;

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

/** What the member has typed into changes, and may so find again in their own jobs and audit entries. */
let typed = "";

/** A refusal may repeat a name that the caller gave. */
async function ask(entrance: Entrance, call: Call): Promise<Answer> {
  const answer = await visit(nixie.url, entrance, member, call);
  const asked = JSON.stringify(call);
  const about = `${entrance.name} ${asked} answered ${answer.status}: ${/.{0,80}zq.{0,30}/.exec(String(answer.bytes)) ?? answer.bytes.subarray(0, 200)}`;
  expect
    .soft(
      (await marksIn(answer)).filter((mark) => !(asked + typed).includes(mark)),
      about,
    )
    .toEqual([]);
  expect.soft(answer.status, about).not.toBe(500);
  return answer;
}

async function readEverything(
  team: Belongings,
  isChosen = (_entrance: Entrance) => true,
): Promise<Map<string, number[]>> {
  const statuses = new Map<string, number[]>();
  for (const entrance of entrances.filter(isChosen)) {
    const answers = await Promise.all(readsOf(entrance, team).map((call) => ask(entrance, call)));
    if (answers.length > 0)
      statuses.set(
        shortName(entrance),
        answers.map(({ status }) => status),
      );
  }
  return statuses;
}

/** Makes the chosen calls in order, and gives the best status of each entrance. */
async function change(calls: Record<string, Call[]>, isChosen = (_name: string, _call: Call) => true) {
  const best: Record<string, number> = {};
  for (const [name, all] of Object.entries(calls)) {
    const entrance = entrances.find((each) => shortName(each) === name) as Entrance;
    for (const call of all.filter((each) => isChosen(name, each)))
      best[name] = Math.min(best[name] ?? 999, (await ask(entrance, call)).status);
  }
  return best;
}

const WATCHED = /^GET \/((messages|causes|jobs|rules|scheduled|announcements)\/\[id\]|rules\/settings)$/;

/** What an admin sees of the other team's things, and all that is or was on its way to them. */
async function theirState() {
  const texts = [];
  for (const entrance of entrances.filter((each) => WATCHED.test(shortName(each))))
    for (const call of readsOf(entrance, foreign))
      texts.push(String((await visit(nixie.url, entrance, admin(), call)).bytes));
  for (const path of [
    "/delay-exchanges",
    "/redirects",
    "/definitions",
    "/announcements/templates",
    "/views",
    "/alerts",
  ]) {
    const lists = Object.values((await nixie.api("GET", path)).body).flat();
    texts.push(...lists.map((item) => JSON.stringify(item)).filter((text) => /"hr\.|zqremark/.test(text)));
  }
  const sends = await nixie.sql(
    "SELECT id, state, due_at FROM send WHERE target = 'shared' OR concat(target, routing_key) LIKE '%hr.%' ORDER BY id",
  );
  return { texts, sends, depth: await queueDepth(nixie.channel, FOREIGN_QUEUE) };
}

test("an admin is shown every mark, so the search for them can succeed", async () => {
  const seen = new Set<string>();
  const routes = entrances.filter(({ name }) => /^GET .*(messages\/\[id\]|exchanges|causes)$/.test(name));
  for (const route of routes)
    for (const call of [own, foreign].flatMap((team) => readsOf(route, team)))
      for (const mark of await marksIn(await visit(nixie.url, route, admin(), call))) seen.add(mark);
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
  expect(neverAnswered).toEqual(["GET /api/[...unknown]"]);
});

test("the other team's ids name nothing, and their queues show no mark", async () => {
  const statuses = await readEverything(foreign);
  const byId = [...statuses].filter(([name]) => /\[(id|key)\]/.test(name));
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

/** These hold for the whole install. */
const FOR_ADMINS = ["PATCH /rules/settings", "changeRuleSettingsAction"];

test("nothing of the other team can be changed, and nothing sent to it", async () => {
  const before = await theirState();
  await change(changesOf(foreign, FOREIGN_QUEUE), (name) => !["POST /views", "saveViewAction"].includes(name));
  const redirected = await change(changesOf(own, FOREIGN_QUEUE), (_, call) =>
    JSON.stringify(call).includes(FOREIGN_QUEUE),
  );
  expect(Object.entries(redirected).filter(([, status]) => status < 400)).toEqual([]);
  expect(await theirState()).toEqual(before);
});

test("our own things can be changed, and no mark shows afterwards", async () => {
  const before = await theirState();
  const statuses = Object.entries(await change(changesOf(own, OWN_QUEUE)));
  // An action often finds that its route has just done the same, and a delay exchange takes a moment to stop.
  const mayBeLate = (name: string) => name.endsWith("Action") || name === "DELETE /delay-exchanges/[name]";
  const isDone = (name: string, status: number) => status < 300 || (mayBeLate(name) && [404, 409].includes(status));
  expect(statuses.filter(([name, status]) => !isDone(name, status))).toEqual(FOR_ADMINS.map((name) => [name, 403]));
  expect(await theirState()).toEqual(before);
  typed = FOREIGN_QUEUE + FOREIGN_EXCHANGE;
  await readEverything(own, ({ kind, name }) => kind === "route" && !name.includes("export"));
});
