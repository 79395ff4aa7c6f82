import { prisma } from "@/lib/db/client";
import { nullIfMissing } from "@/lib/db/prisma-values";
import { queryOne, sql, transaction } from "@/lib/db/sql";
import { invalid, notFound } from "@/lib/support/errors";
import { type Limit, limitValues } from "@/lib/support/scope";
import { recordAudit } from "./audit";
import { checkedLimit } from "./limits";
import { changeAccess } from "./lockout";
import { type Actor, ALL_PERMISSIONS, type Permission } from "./permissions";
import { requireRole } from "./roles";
import type { NewToken } from "./schemas";
import { digest, randomSecret } from "./secrets";

export interface Token {
  id: string;
  name: string;
  /** The secret's last characters, to tell tokens apart. */
  hint: string;
  role: string | null;
  /** Empty when the token follows a role. */
  permissions: Permission[];
  /** Its own limit, which holds together with its role's. Null for none, as is `queues`. */
  brokers: string[] | null;
  queues: string[] | null;
  createdBy: string;
  createdAt: string;
  expiresAt: string | null;
  expired: boolean;
  lastUsedAt: string | null;
}

export async function listTokens(): Promise<Token[]> {
  const rows = await prisma().apiToken.findMany({ omit: { hash: true }, orderBy: { name: "asc" } });
  return rows.map(({ scope, ...row }) => ({
    ...row,
    ...limitValues(scope as Limit),
    permissions: ALL_PERMISSIONS.filter((permission) => row.permissions.includes(permission)),
    createdAt: row.createdAt.toISOString(),
    expiresAt: row.expiresAt?.toISOString() ?? null,
    expired: row.expiresAt !== null && row.expiresAt <= new Date(),
    lastUsedAt: row.lastUsedAt?.toISOString() ?? null,
  }));
}

export function createToken(actor: Actor, { name, ...grant }: NewToken): Promise<{ id: string; token: string }> {
  const scope = JSON.stringify(checkedLimit(grant));
  // The prefix lets secret scanners recognise a leaked token.
  const token = `nixie_${randomSecret()}`;
  return changeAccess(async (tx) => {
    if (grant.role) await requireRole(grant.role, tx);
    const row = await queryOne<{ id: string }>(
      sql`INSERT INTO api_token (name, hash, hint, role, permissions, scope, created_by, expires_at)
          VALUES (${name}, ${digest(token)}, ${token.slice(-4)}, ${grant.role ?? null}, ${grant.permissions ?? []},
                  ${scope}, ${actor.name}, now() + make_interval(days => ${grant.expiresInDays ?? null}))
          ON CONFLICT (name) DO NOTHING RETURNING id`,
      tx,
    );
    if (!row) throw invalid("name", `There is already a token named "${name}".`);
    await recordAudit(actor, { action: "token.create", subject: `token ${name}`, detail: grant }, tx);
    return { id: row.id, token };
  });
}

export function revokeToken(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const row = await prisma(tx).apiToken.delete({ where: { id } }).catch(nullIfMissing);
    if (!row) throw notFound("That token");
    await recordAudit(actor, { action: "token.revoke", subject: `token ${row.name}` }, tx);
  });
}
