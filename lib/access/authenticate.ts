import { getSessionCookie } from "better-auth/cookies";
import { makeSignature } from "better-auth/crypto";
import { execute, queryOne, sql } from "@/lib/db/sql";
import { type Limit, scopeOf } from "@/lib/support/scope";
import { type Actor, ALL_PERMISSIONS, effectivePermissions } from "./permissions";
import { cookiePrefix, cookieSecret, digest, sameSecret } from "./secrets";

interface SessionRow extends NonNullable<Actor["user"]> {
  name: string;
  permissions: string[];
  limit: Limit;
}

interface TokenRow {
  id: string;
  name: string;
  permissions: string[];
  ownLimit: Limit;
  roleLimit: Limit | null;
  usedLately: boolean | null;
}

export const bearerToken = (headers: Headers): string | undefined =>
  /^Bearer +(\S+)$/i.exec(headers.get("authorization") ?? "")?.[1];

/** One indexed read and no cache, so that disabling a user or editing a role holds from the next request on. */
export function authenticate(headers: Headers): Promise<Actor | undefined> {
  const token = bearerToken(headers);
  return token ? tokenActor(token) : sessionActor(headers);
}

async function sessionActor(headers: Headers): Promise<Actor | undefined> {
  if (!headers.has("cookie")) return undefined;
  const secret = await cookieSecret();
  const [token, signature] = getSessionCookie(headers, { cookiePrefix: cookiePrefix(secret) })?.split(".") ?? [];
  if (!token || !signature || !sameSecret(signature, await makeSignature(token, secret))) return undefined;
  const row = await queryOne<SessionRow>(sql`
    SELECT u.id, u.name, u.role, u.username IS NOT NULL AS "hasPassword", s.id AS "sessionId", r.permissions,
           r.scope AS "limit", u.time_zone AS "timeZone"
    FROM auth_session s JOIN auth_user u ON u.id = s.user_id JOIN role r ON r.name = u.role
    WHERE s.token = ${digest(token)} AND s.expires_at > now() AND NOT u.disabled`);
  if (!row) return undefined;
  const { name, permissions, limit, ...user } = row;
  const scope = scopeOf(limit);
  return { name, permissions: effectivePermissions(permissions, scope), scope, user };
}

async function tokenActor(token: string): Promise<Actor | undefined> {
  const configured = process.env.NIXIE_API_TOKEN?.trim();
  if (configured && sameSecret(token, configured)) return { name: "NIXIE_API_TOKEN", permissions: ALL_PERMISSIONS };
  const row = await queryOne<TokenRow>(sql`
    SELECT t.id, t.name, coalesce(r.permissions, t.permissions) AS permissions, t.scope AS "ownLimit", r.scope AS "roleLimit",
           t.last_used_at > now() - interval '1 minute' AS "usedLately"
    FROM api_token t LEFT JOIN role r ON r.name = t.role
    WHERE t.hash = ${digest(token)} AND (t.expires_at IS NULL OR t.expires_at > now())`);
  if (!row) return undefined;
  if (!row.usedLately) await execute(sql`UPDATE api_token SET last_used_at = now() WHERE id = ${row.id}`);
  const scope = scopeOf(row.roleLimit, row.ownLimit);
  return { name: `token:${row.name}`, permissions: effectivePermissions(row.permissions, scope), scope };
}
