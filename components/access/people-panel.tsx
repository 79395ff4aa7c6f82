"use client";

import { Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Button } from "@/components/ui/button";
import { Panel } from "@/components/ui/panel";
import { ActionsTh, Table, TableHead, Th } from "@/components/ui/table";
import type { User } from "@/lib/access/users";
import { AddUserDialog } from "./user-dialogs";
import { UserRow } from "./user-row";

export function PeoplePanel({ users, roles, ownId }: { users: User[]; roles: string[]; ownId?: string }): ReactNode {
  const [adding, setAdding] = useState(false);
  return (
    <Panel
      flush
      title="People"
      description="Users are disabled rather than deleted, so that a name in the audit log keeps its meaning."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setAdding(true)}>
          Add user
        </Button>
      }
    >
      <Table label="People">
        <TableHead>
          <Th>Name</Th>
          <Th>Role</Th>
          <Th className="max-sm:hidden">Signs in with</Th>
          <Th className="max-sm:hidden">Last sign-in</Th>
          <ActionsTh className="w-12" />
        </TableHead>
        <tbody>
          {users.map((user) => (
            <UserRow key={user.id} user={user} roles={roles} isSelf={user.id === ownId} />
          ))}
        </tbody>
      </Table>
      {adding && <AddUserDialog roles={roles} onClose={() => setAdding(false)} />}
    </Panel>
  );
}
