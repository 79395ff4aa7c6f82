import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { afterAll, beforeAll, expect, test } from "vitest";
import { SECTIONS } from "@/components/shell/entries";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { addUser, callerWith, sessionCookie } from "@/e2e/support/people";
import { BUILT_IN_ROLES, JOB_PERMISSIONS, NEEDS } from "@/e2e/support/permission-table";
import { type Entrance, findActions, findPages, findRoutes, visit } from "@/e2e/support/surface";
import { ACTIONS } from "@/lib/jobs/schemas";

type Verdict = "let in" | "asked to sign in" | "refused" | "crashed";

const FEEDS = ["notices", "metrics"];
const EVERY_PERMISSION = BUILT_IN_ROLES.admin;
const needs = new Map(NEEDS);

let nixie: Nixie;
let entrances: Entrance[];
let cookie: string;

beforeAll(async () => {
  nixie = await startNixie();
  entrances = [...findPages(), ...(await findActions()), ...(await findRoutes())];
  await nixie.api("POST", "/roles", { name: "changing", permissions: [] });
  await addUser(nixie, "somebody", "changing");
  cookie = await sessionCookie(nixie, "somebody");
});
afterAll(() => nixie?.close());

async function holding(permissions: string[], limit = {}) {
  expect((await nixie.api("PUT", "/roles/changing", { permissions, ...limit })).status).toBe(204);
  return { cookie };
}

async function tokenWith(grant: object) {
  const { token } = (await nixie.api("POST", "/tokens", { name: crypto.randomUUID(), ...grant })).body;
  return { authorization: `Bearer ${token}` };
}

/** With what it needs to be of full use. Editing a scheduled message shows its body. */
const withBasics = (permission: string) => [
  "list",
  ...(["download", "edit", "schedule"].includes(permission) ? ["bodies"] : []),
  permission,
];
const allBut = (permission: string) => EVERY_PERMISSION.filter((other) => other !== permission);
const needing = (...wanted: string[]) => entrances.filter(({ name }) => wanted.includes(needs.get(name) ?? ""));
const isPage = ({ kind }: Entrance) => kind === "page";

async function expectAll(chosen: Entrance[], headers: Record<string, string>, verdict: Verdict) {
  expect(chosen).not.toEqual([]);
  for (const entrance of chosen) {
    // The guards check permission before input, so input that is never valid shows who gets in and changes nothing.
    const takesBody = entrance.kind === "route" && entrance.definition?.body;
    const { status } = await visit(nixie.url, entrance, headers, { body: takesBody ? "{" : undefined, input: "\0" });
    const found = { 401: "asked to sign in", 403: "refused", 500: "crashed" }[status] ?? "let in";
    expect.soft(found, entrance.name).toBe(verdict);
  }
}

test("the table names each route, page and server action once, and nothing else", () => {
  expect(NEEDS.map(([name]) => name).sort()).toEqual(entrances.map(({ name }) => name).sort());
  expect(Object.keys(JOB_PERMISSIONS).sort()).toEqual(Object.keys(ACTIONS).sort());
});

test("every server action is in the build, so that none goes untested", () => {
  expect(entrances.filter((entrance) => entrance.kind === "action" && !entrance.built)).toEqual([]);
});

test("a route or page without a guard is found too", async ({ onTestFinished }) => {
  const folder = mkdtempSync(`${tmpdir()}/nixie-surface-`);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(`${folder}/app/open`, { recursive: true });
  writeFileSync(`${folder}/app/open/route.js`, "export const POST = () => new Response();");
  writeFileSync(`${folder}/app/page.js`, "export default () => null;");
  const found = [...(await findRoutes(`${folder}/app`)), ...findPages(`${folder}/app`)];
  expect(found.map(({ name }) => name)).toEqual(["POST /open", "page /"]);
});

test("the sidebar offers a page to exactly those who may open it", () => {
  for (const { href, permission } of SECTIONS.flatMap((section) => section.entries))
    expect.soft(permission, href).toBe(needs.get(`page ${href.split("?")[0]}`));
});

test("the built-in roles hold what the manual says", async () => {
  const { items } = (await nixie.api("GET", "/roles")).body;
  expect(Object.fromEntries(items.map(({ name, permissions }) => [name, permissions]))).toMatchObject(BUILT_IN_ROLES);
});

test("whoever has not signed in gets only what is public", async () => {
  await expectAll(needing("public"), {}, "let in");
  await expectAll(needing("signedIn", ...EVERY_PERMISSION, ...FEEDS), {}, "asked to sign in");
});

test.each(EVERY_PERMISSION.filter((permission) => NEEDS.some(([, needed]) => needed === permission)))(
  "%s opens its routes, pages and actions, and all the other permissions together do not",
  async (permission) => {
    await expectAll(needing(permission), await holding(withBasics(permission)), "let in");
    await expectAll(needing(permission), await holding(allBut(permission)), "refused");
  },
);

test("the settings are closed to a role or token that is limited to some queues", async () => {
  const limit = { queues: ["payments.*"] };
  await expectAll(needing("settings"), await holding(EVERY_PERMISSION, limit), "refused");
  const routes = needing("settings").filter(({ kind }) => kind === "route");
  await expectAll(routes, await tokenWith({ role: "admin", ...limit }), "refused");
});

test.each(FEEDS)("a token for %s reads that feed and nothing else", async (feed) => {
  const token = await tokenWith({ permissions: [feed] });
  const others = needing("signedIn", ...EVERY_PERMISSION, ...FEEDS.filter((other) => other !== feed));
  await expectAll(needing(feed), token, "let in");
  await expectAll(
    others.filter((entrance) => !isPage(entrance)),
    token,
    "refused",
  );
  await expectAll(needing(feed), await holding(["settings"]), "let in");
  await expectAll(needing(feed), await holding(allBut("settings")), "refused");
});

test("a token opens no page", async () => {
  const pages = needing("signedIn", ...EVERY_PERMISSION).filter(isPage);
  await expectAll(pages, { authorization: `Bearer ${nixie.token}` }, "asked to sign in");
});

test.each(Object.entries(JOB_PERMISSIONS))("a job to %s needs %j", async (action, [one, many]) => {
  const isRefused = async (permissions: string[], ids: string[]) => {
    await holding(permissions);
    const request = { action, ids, ...(action === "move" && { shiftMs: 1000 }) };
    return (await callerWith(nixie, cookie)("POST", "/jobs", request)).status === 403;
  };
  expect(await isRefused(withBasics(one), ["1"])).toBe(false);
  expect(await isRefused(withBasics(many), ["1", "2"])).toBe(false);
  expect(await isRefused(allBut(many), ["1", "2"])).toBe(true);
  expect(
    await isRefused(
      allBut(many).filter((other) => other !== one),
      ["1"],
    ),
  ).toBe(true);
});

// Last, since it signs out.
test("a role with no permission has its own account", async () => {
  const signsOut = ({ name }: Entrance) => Number(name === "DELETE /api/v1/session");
  await expectAll(
    needing("signedIn").sort((a, b) => signsOut(a) - signsOut(b)),
    await holding([]),
    "let in",
  );
});
