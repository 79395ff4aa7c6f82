import { prisma } from "@/lib/db/client";
import type { Transaction } from "@/lib/db/sql";
import { conflict, errorCode, invalid, notFound } from "@/lib/support/errors";
import { isLimited, type Limit, limitValues, scopeOf } from "@/lib/support/scope";
import { recordAudit } from "./audit";
import { checkedLimit } from "./limits";
import { changeAccess } from "./lockout";
import { type Actor, ROLE_PERMISSIONS } from "./permissions";
import type { RoleDefinition } from "./schemas";

export interface Role extends RoleDefinition {
  /** Null for all, as is `queues`. */
  brokers: string[] | null;
  queues: string[] | null;
  builtIn: boolean;
  users: number;
  tokens: number;
}

const BUILT_IN = ["viewer", "operator", "admin"];
const STILL_REFERENCED = "23503";

export async function listRoles(): Promise<Role[]> {
  const rows = await prisma().role.findMany({ include: { _count: true }, orderBy: { name: "asc" } });
  const rank = (name: string): number => (BUILT_IN.includes(name) ? BUILT_IN.indexOf(name) : BUILT_IN.length);
  return rows
    .map(({ name, permissions, scope, _count }) => ({
      name,
      permissions: ROLE_PERMISSIONS.filter((permission) => permissions.includes(permission)),
      ...limitValues(scope as Limit),
      builtIn: BUILT_IN.includes(name),
      ..._count,
    }))
    .sort((a, b) => rank(a.name) - rank(b.name));
}

async function grantedTo(name: string, tx: Transaction): Promise<string[] | undefined> {
  const row = await prisma(tx).role.findUnique({ where: { name } });
  return row?.permissions;
}

export async function requireRole(name: string, tx: Transaction): Promise<void> {
  if (!(await grantedTo(name, tx))) throw invalid("role", `There is no role named "${name}".`);
}

export async function addRole(actor: Actor, { name, permissions, ...given }: RoleDefinition): Promise<void> {
  const scope = checkedLimit(given);
  await changeAccess(async (tx) => {
    if (await grantedTo(name, tx)) throw invalid("name", `There is already a role named "${name}".`);
    await prisma(tx).role.create({ data: { name, permissions, scope } });
    await recordAudit(actor, { action: "role.add", subject: `role ${name}`, detail: { permissions, ...scope } }, tx);
  });
}

export async function changeRole(actor: Actor, { name, permissions, ...given }: RoleDefinition): Promise<void> {
  const scope = checkedLimit(given);
  if (name === "admin" && isLimited(scopeOf(scope)))
    throw invalid(scope.queues ? "queues" : "brokers", "The admin role always has every broker and queue.");
  if (name === "admin" && !permissions.includes("settings"))
    throw invalid("permissions", 'The admin role always keeps "Settings".');
  await changeAccess(async (tx) => {
    const before = await grantedTo(name, tx);
    if (!before) throw notFound(`Role "${name}"`);
    await prisma(tx).role.update({ where: { name }, data: { permissions, scope } });
    const granted = permissions.filter((permission) => !before.includes(permission));
    const withdrawn = before.filter((permission) => !permissions.some((kept) => kept === permission));
    await recordAudit(
      actor,
      { action: "role.change", subject: `role ${name}`, detail: { granted, withdrawn, ...scope } },
      tx,
    );
  });
}

export async function deleteRole(actor: Actor, name: string): Promise<void> {
  if (BUILT_IN.includes(name)) throw conflict(`"${name}" is built in: it can be edited but not deleted.`);
  await changeAccess(async (tx) => {
    const deleted = await prisma(tx)
      .role.deleteMany({ where: { name } })
      .catch((error) => {
        throw errorCode(error) === STILL_REFERENCED
          ? conflict(`People or tokens still have the role "${name}".`)
          : error;
      });
    if (deleted.count === 0) throw notFound(`Role "${name}"`);
    await recordAudit(actor, { action: "role.delete", subject: `role ${name}` }, tx);
  });
}
