import { Problem } from "@/lib/support/errors";
import { EVERYTHING, isLimited, type Scope } from "@/lib/support/scope";

export const PERMISSIONS = {
  list: "List messages",
  bodies: "See bodies",
  unmasked: "See masked values",
  download: "Download",
  requeue: "Requeue",
  bulkRequeue: "Bulk requeue",
  edit: "Edit",
  delete: "Delete",
  bulkDelete: "Bulk delete",
  schedule: "Schedule",
  rules: "Rules",
  topology: "Topology",
  audit: "Audit log",
  settings: "Settings",
  notices: "Announcements feed",
  metrics: "Metrics",
} as const;

export type Permission = keyof typeof PERMISSIONS;

export const ALL_PERMISSIONS = Object.keys(PERMISSIONS) as Permission[];

/** For machines that read one feed. No role lists them; they come with `settings`, which could make such a token. */
export const FEED_PERMISSIONS: readonly Permission[] = ["notices", "metrics"];
export const ROLE_PERMISSIONS = ALL_PERMISSIONS.filter((permission) => !FEED_PERMISSIONS.includes(permission));

/** What a route, action or page asks of its caller. */
export type Requirement = Permission | "signedIn" | "public";

/** Whoever is acting: a user or an API token. `name` is what history and the audit log record. */
export interface Actor {
  name: string;
  permissions: readonly Permission[];
  /** The guards make it the scope of the request, which is where the rest of the code reads it. */
  scope?: Scope;
  /** Absent for a token. */
  user?: { id: string; role: string; sessionId: string; hasPassword: boolean; timeZone: string | null };
}

/** These show a message's body, so they count only together with `bodies`. */
const REVEAL_BODIES: readonly Permission[] = ["unmasked", "download", "edit"];

/** `settings` is withheld from the limited, who could lift their own limit with it. */
export function effectivePermissions(granted: readonly string[], scope: Scope = EVERYTHING): Permission[] {
  const all = granted.includes("settings") ? [...granted, ...FEED_PERMISSIONS] : granted;
  return ALL_PERMISSIONS.filter(
    (permission) =>
      all.includes(permission) &&
      (all.includes("bodies") || !REVEAL_BODIES.includes(permission)) &&
      (permission !== "settings" || !isLimited(scope)),
  );
}

export const can = (actor: Actor, permission: Permission): boolean => actor.permissions.includes(permission);

export function requirePermission(actor: Actor, permission: Permission): void {
  if (can(actor, permission)) return;
  if (permission === "settings" && isLimited(actor.scope ?? EVERYTHING))
    throw new Problem(
      403,
      `This needs the "${PERMISSIONS.settings}" permission, with access to every broker and queue.`,
    );
  const also = REVEAL_BODIES.includes(permission) ? `, together with "${PERMISSIONS.bodies}"` : "";
  throw new Problem(403, `This needs the "${PERMISSIONS[permission]}" permission${also}.`);
}
