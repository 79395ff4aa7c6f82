import { prisma } from "@/lib/db/client";
import { invalid } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { consoleOrigin } from "./address";

interface GroupRole {
  /** `*` stands for everyone the provider signs in. */
  group: string;
  role: string;
}

export interface OidcSettings {
  label: string;
  issuer: string;
  clientId: string;
  clientSecret: string | undefined;
  scopes: string[];
  groupsClaim: string;
  roles: GroupRole[];
}

type Environment = Record<string, string | undefined>;

export const oidcRedirectUri = (): string => `${consoleOrigin()}/api/v1/session/oidc/callback`;

export function oidcSettings(env: Environment = process.env): OidcSettings | undefined {
  if (!env.NIXIE_OIDC_ISSUER && !env.NIXIE_OIDC_CLIENT_ID) return undefined;
  const required = (name: string): string => {
    const value = env[name]?.trim();
    if (!value) throw invalid(name, `${name} must be set for OpenID Connect sign-in.`);
    return value;
  };
  const issuer = required("NIXIE_OIDC_ISSUER");
  if (!/^https?:$/.test(URL.parse(issuer)?.protocol ?? ""))
    throw invalid("NIXIE_OIDC_ISSUER", "NIXIE_OIDC_ISSUER must be an address such as https://id.example.com.");
  return {
    label: env.NIXIE_OIDC_NAME || "single sign-on",
    issuer: issuer.replace(/\/+$/, ""),
    clientId: required("NIXIE_OIDC_CLIENT_ID"),
    clientSecret: env.NIXIE_OIDC_CLIENT_SECRET || undefined,
    scopes: (env.NIXIE_OIDC_SCOPES || "openid profile email").trim().split(/[\s,]+/),
    groupsClaim: env.NIXIE_OIDC_GROUPS_CLAIM || "groups",
    roles: parseGroupRoles(required("NIXIE_OIDC_ROLES")),
  };
}

/** Semicolons separate the pairs when there are any, since a directory's group names hold commas. */
function parseGroupRoles(text: string): GroupRole[] {
  const pairs = text.replace(/[;,]$/, "").split(text.includes(";") ? ";" : ",");
  return pairs.map((pair) => {
    const [, group, role] = /^(.*\S)\s*=\s*([a-z][a-z0-9-]*)$/.exec(pair.trim()) ?? [];
    if (!group || !role)
      throw invalid("NIXIE_OIDC_ROLES", `NIXIE_OIDC_ROLES takes pairs such as on-call=operator, not "${pair.trim()}".`);
    return { group, role };
  });
}

/** The role of the first pair whose group the person is in. The claim is a name, or a path such as `realm_access.roles`. */
export function roleFor(claims: Record<string, unknown>, settings: OidcSettings): string | undefined {
  const claimed =
    claims[settings.groupsClaim] ??
    settings.groupsClaim
      .split(".")
      .reduce<unknown>((inner, key) => (inner as typeof claims | undefined)?.[key], claims);
  const groups = [claimed].flat();
  return settings.roles.find(({ group }) => group === "*" || groups.includes(group))?.role;
}

/** An unknown role only warns: roles are added in the console, which has to start first. */
export async function checkOidcSettings(): Promise<void> {
  for (const { role } of oidcSettings()?.roles ?? [])
    if (!(await prisma().role.findUnique({ where: { name: role } })))
      log.warn({ role }, "NIXIE_OIDC_ROLES names a role that does not exist");
}
