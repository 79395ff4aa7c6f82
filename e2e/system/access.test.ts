import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { caller } from "@/e2e/support/http";
import { type Nixie, startNixie } from "@/e2e/support/nixie";
import { addUser, callerWith, PASSWORD, sessionCookie } from "@/e2e/support/people";

let nixie: Nixie;
beforeAll(async () => {
  nixie = await startNixie();
});
afterAll(() => nixie?.close());

const trySignIn = (username: string, password: string, headers?: Record<string, string>) =>
  callerWith(nixie)("POST", "/session", { username, password }, headers);

async function signedIn(username: string, role: string) {
  const id = await addUser(nixie, username, role);
  return { id, api: callerWith(nixie, await sessionCookie(nixie, username)) };
}

describe("signing in", () => {
  test("gives an HttpOnly cookie that signing out ends on the server", async () => {
    const reply = await trySignIn("Admin", nixie.adminPassword);
    expect(reply.headers.getSetCookie()).toEqual([expect.stringMatching(/HttpOnly; SameSite=Lax$/)]);
    const api = callerWith(nixie, await sessionCookie(nixie, "admin", nixie.adminPassword));
    expect((await api("GET", "/session")).body).toMatchObject({ name: "admin", role: "admin" });
    expect((await api("DELETE", "/session")).status).toBe(204);
    expect((await api("GET", "/session")).status).toBe(401);
  });

  test("answers a wrong password and an unknown name alike", async () => {
    const [wrong, unknown] = [await trySignIn("admin", "wrong"), await trySignIn("no-such-user", "wrong")];
    expect(wrong.status).toBe(401);
    expect(unknown.body).toEqual(wrong.body);
  });

  test("refuses a session that has expired, or whose cookie was damaged", async () => {
    const id = await addUser(nixie, "expiring-1", "viewer");
    const cookie = await sessionCookie(nixie, "expiring-1");
    for (const damaged of [cookie.slice(0, -8), `${cookie}%`, cookie.replace("=", "=%00")])
      expect((await callerWith(nixie, damaged)("GET", "/session")).status).toBe(401);
    expect((await callerWith(nixie, cookie)("GET", "/session")).status).toBe(200);
    await nixie.sql("UPDATE auth_session SET expires_at = now() WHERE user_id = $1", [id]);
    expect((await callerWith(nixie, cookie)("GET", "/session")).status).toBe(401);
  });

  test("stops after ten wrong passwords, even sent at once, until the window ends", async () => {
    await addUser(nixie, "forgetful-1", "viewer");
    const replies = await Promise.all(Array.from({ length: 13 }, () => trySignIn("forgetful-1", "wrong")));
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), 429, 429, 429]);
    const limited = await trySignIn("forgetful-1", PASSWORD, { "x-forwarded-for": "192.0.2.1" });
    expect(limited.status).toBe(429);
    expect(Number(limited.headers.get("retry-after"))).toBeGreaterThan(0);
    expect((await trySignIn("admin", nixie.adminPassword)).status).toBe(204);
    await nixie.sql("UPDATE sign_in_limit SET ends_at = now()");
    expect((await trySignIn("forgetful-1", PASSWORD)).status).toBe(204);
  });

  test("has no sign-up", async () => {
    const body = { name: "x", email: "x@example.com", password: PASSWORD };
    expect((await caller(nixie.url, `Bearer ${nixie.token}`)("POST", "/api/auth/sign-up/email", body)).status).toBe(
      404,
    );
  });

  test("refuses a cookie sent by another site, but not by Nixie under any of its names", async () => {
    const { api } = await signedIn("admin-2", "admin");
    const addRole = (name: string, headers: Record<string, string>) =>
      api("POST", "/roles", { name, permissions: [] }, headers);
    expect((await addRole("a", { origin: "http://other.example" })).status).toBe(403);
    expect((await addRole("a", { origin: "null" })).status).toBe(403);
    expect((await addRole("a", { "sec-fetch-site": "same-site" })).status).toBe(403);
    expect((await trySignIn("admin-2", PASSWORD, { origin: "http://other.example" })).status).toBe(403);
    expect((await addRole("a", { origin: nixie.url })).status).toBe(201);
    const localhost = nixie.url.replace("127.0.0.1", "localhost");
    const credentials = { username: "admin-2", password: PASSWORD };
    expect((await caller(localhost, "")("POST", "/api/v1/session", credentials, { origin: localhost })).status).toBe(
      204,
    );
  });
});

describe("users", () => {
  test("a new role, and disabling, hold from the next request on", async () => {
    const { id, api } = await signedIn("viewer-1", "viewer");
    expect((await api("GET", "/users")).status).toBe(403);
    await nixie.api("PATCH", `/users/${id}`, { role: "admin" });
    expect((await api("GET", "/users")).status).toBe(200);
    await nixie.api("PATCH", `/users/${id}`, { disabled: true });
    expect((await api("GET", "/users")).status).toBe(401);
    expect((await trySignIn("viewer-1", PASSWORD)).body.detail).toMatch(/disabled/);
    await nixie.api("PATCH", `/users/${id}`, { disabled: false });
    expect((await api("GET", "/users")).status).toBe(401);
    expect((await trySignIn("viewer-1", PASSWORD)).status).toBe(204);
  });

  test("a reset ends every session and the old password", async () => {
    const { id, api } = await signedIn("viewer-2", "viewer");
    await nixie.api("PATCH", `/users/${id}`, { password: "a password after a reset" });
    expect((await api("GET", "/session")).status).toBe(401);
    expect((await trySignIn("viewer-2", PASSWORD)).status).toBe(401);
    expect((await trySignIn("viewer-2", "a password after a reset")).status).toBe(204);
  });

  test("changing your own password needs the current one, and ends your other sessions", async () => {
    const { api } = await signedIn("viewer-3", "viewer");
    const elsewhere = callerWith(nixie, await sessionCookie(nixie, "viewer-3"));
    const change = (currentPassword: string) =>
      api("PUT", "/account/password", { currentPassword, newPassword: "one of my own choosing" });
    expect((await change("wrong")).body).toMatchObject({ status: 422, field: "currentPassword" });
    expect((await change(PASSWORD)).status).toBe(204);
    expect((await api("GET", "/session")).status).toBe(200);
    expect((await elsewhere("GET", "/session")).status).toBe(401);
    expect((await trySignIn("viewer-3", "one of my own choosing")).status).toBe(204);
  });

  test("one admin remains when all are disabled at once", async () => {
    await addUser(nixie, "admin-3", "admin");
    const admins = (await nixie.api("GET", "/users")).body.items.filter((user) => user.role === "admin");
    const replies = await Promise.all(admins.map(({ id }) => nixie.api("PATCH", `/users/${id}`, { disabled: true })));
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(admins.length - 1).fill(204), 409]);
    const last = admins[replies.findIndex(({ status }) => status === 409)];
    expect((await nixie.api("PATCH", `/users/${last.id}`, { role: "viewer" })).status).toBe(409);
    expect((await nixie.api("PUT", "/roles/admin", { permissions: ["list"] })).status).toBe(422);
    for (const { id } of admins) await nixie.api("PATCH", `/users/${id}`, { disabled: false });
  });
});

describe("roles and tokens", () => {
  test("editing a role changes what its users and tokens may do", async () => {
    await nixie.api("POST", "/roles", { name: "auditor", permissions: ["list"] });
    const { token } = (await nixie.api("POST", "/tokens", { name: "reports", role: "auditor" })).body;
    const callers = [(await signedIn("auditor-1", "auditor")).api, caller(`${nixie.url}/api/v1`, `Bearer ${token}`)];
    for (const api of callers) expect((await api("GET", "/audit")).status).toBe(403);
    await nixie.api("PUT", "/roles/auditor", { permissions: ["audit"] });
    for (const api of callers) expect((await api("GET", "/audit")).status).toBe(200);
    expect((await nixie.api("DELETE", "/roles/auditor")).status).toBe(409);
    expect((await nixie.api("DELETE", "/roles/operator")).status).toBe(409);
  });

  test("a token keeps to its own limit and its role's, and a limit that would mislead is refused", async () => {
    await nixie.api("POST", "/roles", { name: "team", permissions: ["list", "settings"], queues: ["payments.*"] });
    const { token } = (await nixie.api("POST", "/tokens", { name: "eu", role: "team", queues: ["*.eu"] })).body;
    const { body } = await caller(nixie.url, `Bearer ${token}`)("GET", "/api/v1/session");
    expect(body.limits).toEqual([{ queues: ["payments.*"] }, { queues: ["*.eu"] }]);
    expect(body.permissions).not.toContain("settings");

    const refusal = async (role: string, limit: object) =>
      (await nixie.api("PUT", `/roles/${role}`, { permissions: ["settings"], ...limit })).body.detail;
    expect(await refusal("team", { queues: [] })).toMatch(/^queues: Give at least one/);
    expect(await refusal("team", { brokers: ["misspelt"] })).toMatch(/^brokers: No broker is named "misspelt"/);
    expect(await refusal("admin", { queues: ["payments.*"] })).toMatch(/always has every broker and queue/);
  });

  test("downloading and editing, which show bodies, count only with leave to see them", async () => {
    const permissions = ["list", "download", "edit"];
    const { token } = (await nixie.api("POST", "/tokens", { name: "no bodies", permissions })).body;
    const { body } = await caller(nixie.url, `Bearer ${token}`)("GET", "/api/v1/session");
    expect(body.permissions).toEqual(["list"]);
  });

  test("a token works until it expires or is revoked", async () => {
    const create = async (name: string) =>
      (await nixie.api("POST", "/tokens", { name, permissions: ["list"], expiresInDays: 1 })).body;
    const whoIs = ({ token }) => caller(nixie.url, `Bearer ${token}`)("GET", "/api/v1/session");
    const [expiring, revoked] = [await create("expiring"), await create("revoked")];
    expect((await whoIs(expiring)).body).toMatchObject({ name: "token:expiring", permissions: ["list"] });
    expect((await whoIs(revoked)).status).toBe(200);
    await nixie.sql("UPDATE api_token SET expires_at = now() WHERE name = 'expiring'");
    await nixie.api("DELETE", `/tokens/${revoked.id}`);
    expect([(await whoIs(expiring)).status, (await whoIs(revoked)).status]).toEqual([401, 401]);
    const { items } = (await nixie.api("GET", "/tokens")).body;
    expect(items).toContainEqual(
      expect.objectContaining({ name: "expiring", expired: true, lastUsedAt: expect.any(String) }),
    );
  });

  test("no password or token is stored, listed, audited or logged", async () => {
    const { token } = (await nixie.api("POST", "/tokens", { name: "secret", role: "viewer" })).body;
    await signedIn("viewer-4", "viewer");
    await trySignIn(PASSWORD, "viewer-4");
    const tables = await Promise.all(
      ["api_token", "auth_account", "audit", "sign_in_limit"].map((name) => nixie.sql(`TABLE ${name}`)),
    );
    const everything = JSON.stringify([tables, (await nixie.api("GET", "/tokens")).body, nixie.logs()]);
    for (const secret of [token, PASSWORD, nixie.adminPassword, nixie.token]) expect(everything).not.toContain(secret);
  });
});

describe("bad input", () => {
  const user = { username: "new-1", password: PASSWORD, role: "viewer" };
  test.each([
    ["malformed JSON", "{", 400, "body"],
    ["bytes that are not UTF-8", Buffer.from([0x22, 0xff, 0x22]), 400, "body"],
    ["no body", undefined, 422, "username"],
    ["null", "null", 422, "body"],
    ["a NUL", { ...user, password: `${PASSWORD}\0` }, 422, "password"],
    ["half a surrogate pair", { ...user, password: `${PASSWORD}\ud800` }, 422, "password"],
    ["a short password", { ...user, password: "short" }, 422, "password"],
    ["a name that is taken", { ...user, username: "ADMIN" }, 422, "username"],
    ["an unknown role", { ...user, role: "nobody" }, 422, "role"],
    ["endless nesting", `{"role":${"[".repeat(50_000)}${"]".repeat(50_000)}}`, 422, "role"],
    ["over a megabyte", { ...user, username: "x".repeat(1_100_000) }, 413, "body"],
  ])("%s is a problem that names the field", async (_what, body, status, field) => {
    const reply = await nixie.api("POST", "/users", body);
    expect(reply.headers.get("content-type")).toBe("application/problem+json");
    expect(reply.body).toMatchObject({ status, field, detail: expect.stringContaining(field) });
  });

  test("a chunked body is refused at the limit, without waiting for its end", async () => {
    const body = new ReadableStream({ start: (stream) => stream.enqueue(Buffer.alloc(1_100_000, " ")) });
    const init = { method: "POST", headers: { authorization: `Bearer ${nixie.token}` }, body, duplex: "half" };
    expect((await fetch(`${nixie.url}/api/v1/users`, init)).status).toBe(413);
  });

  test("an unknown route is a problem too", async () => {
    expect((await nixie.api("GET", "/no/such/route")).body).toMatchObject({ status: 404, title: "Not Found" });
  });

  test("an unforeseen error is logged and reveals nothing", async () => {
    await nixie.sql("ALTER TABLE audit RENAME TO moved");
    const reply = await nixie.api("GET", "/audit").finally(() => nixie.sql("ALTER TABLE moved RENAME TO audit"));
    expect(reply.status).toBe(500);
    expect(reply.body.detail).not.toMatch(/audit/);
    await expect.poll(() => nixie.logs()).toMatch(/relation .*audit.* does not exist/);
  });
});
