import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { PERMISSIONS, type Permission } from "@/lib/access/permissions";

export function PermissionBadges({ permissions }: { permissions: readonly Permission[] }): ReactNode {
  return (
    <span className="flex flex-wrap gap-1">
      {permissions.map((permission) => (
        <Badge key={permission}>{PERMISSIONS[permission]}</Badge>
      ))}
      {permissions.length === 0 && "None"}
    </span>
  );
}
