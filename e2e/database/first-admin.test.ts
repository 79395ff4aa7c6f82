import getPort from "get-port";
import { afterEach, beforeEach, expect, test } from "vitest";
import { toProblem } from "@/app/_guard/failure";
import type { TestDatabase } from "@/e2e/support/database";
import { enterDatabase } from "@/e2e/support/in-process";
import { cookiesOf, PASSWORD } from "@/e2e/support/people";
import { recordAudit } from "@/lib/access/audit";
import { authenticate } from "@/lib/access/authenticate";
import { bootstrapAccess, completeSetup, resetAdminPassword } from "@/lib/access/bootstrap";
import { signIn } from "@/lib/access/sessions";
import { listUsers } from "@/lib/access/users";
import { closeDatabase } from "@/lib/db/client";

const BASE = "http://localhost:3000";

let database: TestDatabase;
beforeEach(async () => {
  database = await enterDatabase();
});
afterEach(() => database.close());

async function roleAfterSignIn(username: string, password: string) {
  const cookie = cookiesOf(await signIn({ username, password }, new Headers()));
  return (await authenticate(new Headers({ cookie })))?.user?.role;
}

test("without a password there is no user, only a link that works once", async () => {
  const token = new URL((await bootstrapAccess(BASE)).setupUrl ?? "").searchParams.get("token") ?? "";
  expect(await listUsers()).toEqual([]);
  await expect(completeSetup("mistyped", { username: "admin-0", password: PASSWORD })).rejects.toThrow("wrong");
  const tries = await Promise.allSettled(
    ["admin-1", "admin-2"].map((username) => completeSetup(token, { username, password: PASSWORD })),
  );
  expect(tries.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
  expect(await listUsers()).toMatchObject([{ role: "admin" }]);
  expect(await bootstrapAccess(BASE)).toEqual({});
});

test("NIXIE_ADMIN_PASSWORD counts at the first start only, however many processes start", async () => {
  process.env.NIXIE_ADMIN_PASSWORD = PASSWORD;
  expect(await Promise.all([bootstrapAccess(BASE), bootstrapAccess(BASE)])).toEqual([{}, {}]);
  process.env.NIXIE_ADMIN_PASSWORD = "one that comes too late";
  await bootstrapAccess(BASE);
  expect(await roleAfterSignIn("admin", PASSWORD)).toBe("admin");
});

test("resetting lets a disabled, demoted and rate-limited admin back in", async () => {
  await resetAdminPassword({ password: PASSWORD });
  await expect(roleAfterSignIn("admin", "wrong")).rejects.toThrow("Wrong");
  await database.sql("UPDATE auth_user SET disabled = true, role = 'viewer'; UPDATE sign_in_limit SET attempts = 10");
  await expect(roleAfterSignIn("admin", PASSWORD)).rejects.toThrow("Too many");
  const { username, password } = await resetAdminPassword();
  expect(await roleAfterSignIn(username, password)).toBe("admin");
  await expect(resetAdminPassword({ password: "short" })).rejects.toThrow("at least 10");
});

test("text that PostgreSQL refuses does not fail an audited action", async () => {
  await recordAudit({ name: "admin" }, { action: "source.add", subject: "queue a\0b", detail: { queue: "\ud800\0" } });
  expect(await database.sql("SELECT subject, detail FROM audit")).toEqual([
    { subject: "queue a\uFFFDb", detail: { queue: "\uFFFD\uFFFD" } },
  ]);
});

test("a database that is away is a 503, through Prisma and raw SQL alike", async () => {
  await closeDatabase();
  process.env.DATABASE_URL = `postgres://nixie@127.0.0.1:${await getPort({ host: "127.0.0.1" })}/nixie`;
  for (const call of [listUsers, () => authenticate(new Headers({ authorization: "Bearer x" }))])
    expect(await call().catch(toProblem)).toMatchObject({ status: 503 });
});
