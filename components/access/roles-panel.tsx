"use client";

import { Plus } from "lucide-react";
import { type ReactNode, startTransition, useOptimistic, useState } from "react";
import { toast } from "sonner";
import { changeRoleAction } from "@/app/(console)/settings/roles/actions";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/checkbox";
import { Panel } from "@/components/ui/panel";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { useAction } from "@/components/ui/use-action";
import { useHydrated } from "@/components/ui/use-hydrated";
import { PERMISSIONS, type Permission, ROLE_PERMISSIONS } from "@/lib/access/permissions";
import type { Role } from "@/lib/access/roles";
import { formatCount } from "@/lib/support/format";
import { PERMISSION_HINTS } from "./permission-hints";
import { AddRoleDialog, DeleteRoleButton, RoleLimitButton } from "./role-dialogs";

function RowHeading({ name, hint }: { name: string; hint?: string }): ReactNode {
  return (
    <th scope="row" className="whitespace-nowrap py-1 pl-4 font-medium">
      <span className="flex items-baseline">
        <span className="shrink-0 lg:w-36">{name}</span>
        <span className="whitespace-normal font-normal text-muted max-lg:hidden">{hint}</span>
      </span>
    </th>
  );
}

const isLimited = ({ brokers, queues }: Role): boolean => brokers !== null || queues !== null;

export function RolesPanel({ roles: saved }: { roles: Role[] }): ReactNode {
  // A box that is ticked before the scripts have loaded would look saved, and not be.
  const hydrated = useHydrated();
  const [adding, setAdding] = useState(false);
  const [roles, show] = useOptimistic(saved, (all, changed: Role) =>
    all.map((role) => (role.name === changed.name ? changed : role)),
  );
  const { run } = useAction(changeRoleAction, {
    onSuccess: (_data, { name }) => toast.success(`Saved the role ${name}`, { id: "role", duration: 2500 }),
  });

  function grant(role: Role, permission: Permission, granted: boolean): void {
    const others = role.permissions.filter((granted) => granted !== permission);
    const permissions = granted ? [...others, permission] : others;
    startTransition(async () => {
      show({ ...role, permissions });
      await run({ name: role.name, permissions, brokers: role.brokers, queues: role.queues });
    });
  }

  return (
    <Panel
      flush
      title="Roles"
      description="A change is saved as you tick, and holds at once for everyone with that role."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          Add role
        </Button>
      }
    >
      <Table label="Permissions of each role">
        <TableHead>
          <Th>Permission</Th>
          {roles.map((role) => (
            <Th key={role.name} className="py-1.5 text-center sm:w-32">
              <span className="flex h-6 items-center justify-center gap-1 text-fg text-sm">
                {role.name}
                {!role.builtIn && <DeleteRoleButton name={role.name} />}
              </span>
              <span className="font-normal text-faint">{formatCount(role.users, "person", "people")}</span>
            </Th>
          ))}
        </TableHead>
        <tbody>
          <Tr className="h-9">
            <RowHeading name="Queues" hint="Where the permissions below hold" />
            {roles.map((role) => (
              <Td key={role.name} className="text-center">
                <RoleLimitButton role={role} />
              </Td>
            ))}
          </Tr>
          {ROLE_PERMISSIONS.map((permission) => (
            <Tr key={permission} className="h-9">
              <RowHeading name={PERMISSIONS[permission]} hint={PERMISSION_HINTS[permission]} />
              {roles.map((role) => (
                <Td key={role.name} className="text-center">
                  <Checkbox
                    aria-label={`${role.name}: ${PERMISSIONS[permission]}`}
                    checked={role.permissions.includes(permission) && !(permission === "settings" && isLimited(role))}
                    disabled={!hydrated || (permission === "settings" && (role.name === "admin" || isLimited(role)))}
                    onChange={(event) => grant(role, permission, event.target.checked)}
                  />
                </Td>
              ))}
            </Tr>
          ))}
        </tbody>
      </Table>
      {adding && <AddRoleDialog roles={roles} onClose={() => setAdding(false)} />}
    </Panel>
  );
}
