import { Problem } from "@/lib/support/errors";

export const PERMISSIONS = {
  list: "List messages",
  bodies: "See bodies",
  download: "Download",
  requeue: "Requeue",
  bulkRequeue: "Bulk requeue",
  edit: "Edit",
  delete: "Delete",
  bulkDelete: "Bulk delete",
  schedule: "Schedule",
  rules: "Rules",
  topology: "Topology",
  settings: "Settings",
} as const;

export type Permission = keyof typeof PERMISSIONS;

/** Whoever is acting: a user or an API token. `name` is what history and the audit log record. */
export interface Actor {
  name: string;
  permissions: readonly Permission[];
}

export const can = (actor: Actor, permission: Permission): boolean => actor.permissions.includes(permission);

export function requirePermission(actor: Actor, permission: Permission): void {
  if (!can(actor, permission)) throw new Problem(403, `This needs the "${PERMISSIONS[permission]}" permission.`);
}
