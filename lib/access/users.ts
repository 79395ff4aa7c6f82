import { randomUUID } from "node:crypto";
import { hashPassword } from "better-auth/crypto";
import { prisma } from "@/lib/db/client";
import type { Transaction } from "@/lib/db/sql";
import { conflict, invalid, notFound } from "@/lib/support/errors";
import { recordAudit } from "./audit";
import type { AuditAction, AuditDetail } from "./audit-terms";
import { changeAccess } from "./lockout";
import { requireRole } from "./roles";
import type { NewUser, UserChange } from "./schemas";
import { forgetAttempts } from "./sign-in-limit";

export interface User {
  id: string;
  name: string;
  role: string;
  disabled: boolean;
  signsInWith: "password" | "oidc";
  lastSignInAt: string | null;
  createdAt: string;
}

export async function listUsers(): Promise<User[]> {
  const rows = await prisma().user.findMany({ orderBy: { name: "asc" } });
  return rows.map(({ id, name, role, disabled, username, lastSignInAt, createdAt }) => ({
    id,
    name,
    role,
    disabled,
    signsInWith: username ? "password" : "oidc",
    lastSignInAt: lastSignInAt?.toISOString() ?? null,
    createdAt: createdAt.toISOString(),
  }));
}

export const addUser = (actor: { name: string }, user: NewUser): Promise<{ id: string }> =>
  changeAccess((tx) => insertUser(actor, user, tx));

export async function insertUser(actor: { name: string }, user: NewUser, tx: Transaction): Promise<{ id: string }> {
  const { username, password, role } = user;
  await requireRole(role, tx);
  const id = randomUUID();
  // better-auth wants a unique address for everyone; Nixie sends none of them mail.
  const added = await prisma(tx).user.createMany({
    data: { id, name: username, username, email: `${id}@users.invalid`, role },
    skipDuplicates: true,
  });
  if (added.count === 0) throw invalid("username", `There is already a user named "${username}".`);
  await storePassword(id, password, tx);
  await recordAudit(actor, { action: "user.add", subject: `user ${username}`, detail: { role } }, tx);
  return { id };
}

export async function changeUser(actor: { name: string }, id: string, change: UserChange): Promise<void> {
  const { role, disabled, password } = change;
  await changeAccess(async (tx) => {
    const user = await prisma(tx).user.findUnique({ where: { id } });
    if (!user) throw notFound("That user");
    const changesRole = role !== undefined && role !== user.role;
    if (!user.username && (password || changesRole))
      throw conflict(`${user.name} signs in through your identity provider, which decides their password and role.`);
    const record = (action: AuditAction, detail?: AuditDetail): Promise<void> =>
      recordAudit(actor, { action, subject: `user ${user.name}`, detail }, tx);

    if (changesRole) {
      await requireRole(role, tx);
      await prisma(tx).user.update({ where: { id }, data: { role } });
      await record("user.changeRole", { from: user.role, to: role });
    }
    if (disabled !== undefined && disabled !== user.disabled) {
      await prisma(tx).user.update({ where: { id }, data: { disabled } });
      await record(disabled ? "user.disable" : "user.enable");
    }
    if (password) {
      await storePassword(id, password, tx);
      await forgetAttempts(user.name, tx);
      await record("user.resetPassword");
    }
    if (password || disabled) await prisma(tx).session.deleteMany({ where: { userId: id } });
  });
}

export async function storePassword(userId: string, password: string, tx: Transaction): Promise<void> {
  const account = { providerId: "credential", accountId: userId };
  const hash = await hashPassword(password);
  await prisma(tx).account.upsert({
    where: { providerId_accountId: account },
    create: { id: randomUUID(), userId, ...account, password: hash },
    update: { password: hash, updatedAt: new Date() },
  });
}
