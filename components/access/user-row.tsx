"use client";

import clsx from "clsx";
import { ChevronDown, Ellipsis, KeyRound, UserRoundCheck, UserRoundX } from "lucide-react";
import { type ReactNode, useState } from "react";
import { changeUserAction } from "@/app/(console)/settings/people/actions";
import { Badge } from "@/components/ui/badge";
import { Button, IconButton } from "@/components/ui/button";
import { Menu, MenuChoice, MenuItem } from "@/components/ui/menu";
import { Td, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { useAction } from "@/components/ui/use-action";
import type { User } from "@/lib/access/users";
import { ResetPasswordDialog } from "./user-dialogs";

export function UserRow({ user, roles, isSelf }: { user: User; roles: string[]; isSelf: boolean }): ReactNode {
  const { id, name, role, disabled, lastSignInAt } = user;
  const hasPassword = user.signsInWith === "password";
  const [resetting, setResetting] = useState(false);
  const { run, pending } = useAction(changeUserAction, {
    success: (_data, change) =>
      `${name} is now ${change.role ?? (change.disabled ? "disabled and signed out" : "enabled")}`,
  });

  const roleButton = (
    <Button
      variant="ghost"
      size="sm"
      aria-label={`Role of ${name}: ${role}`}
      className="-ml-2 font-normal text-fg! text-sm!"
    >
      {role}
      <ChevronDown className="text-faint" />
    </Button>
  );
  return (
    <Tr className="h-10">
      <Td className="py-1">
        <span className="flex flex-wrap items-center gap-x-2">
          <span className={clsx("wrap-anywhere font-medium", disabled && "text-faint")}>{name}</span>
          {isSelf && <Badge tone="accent">You</Badge>}
          {disabled && <Badge tone="warning">Disabled</Badge>}
        </span>
      </Td>
      <Td className="whitespace-nowrap">
        {hasPassword && !isSelf ? (
          <Menu trigger={roleButton} align="start">
            <MenuChoice
              value={role}
              onChange={(role) => run({ id, role })}
              options={roles.map((value) => ({ value, label: value }))}
            />
          </Menu>
        ) : (
          role
        )}
      </Td>
      <Td className="text-muted max-sm:hidden">{hasPassword ? "Password" : "Single sign-on"}</Td>
      <Td className="text-muted max-sm:hidden">{lastSignInAt ? <Time value={lastSignInAt} /> : "Never"}</Td>
      <Td className="text-right">
        {!isSelf && (
          <Menu
            trigger={
              <IconButton
                size="sm"
                icon={Ellipsis}
                label={`Actions for ${name}`}
                pending={pending}
                className="align-middle"
              />
            }
          >
            {hasPassword && (
              <MenuItem icon={KeyRound} onSelect={() => setResetting(true)}>
                Reset password
              </MenuItem>
            )}
            <MenuItem
              icon={disabled ? UserRoundCheck : UserRoundX}
              danger={!disabled}
              onSelect={() => run({ id, disabled: !disabled })}
            >
              {disabled ? "Enable" : "Disable"}
            </MenuItem>
          </Menu>
        )}
        {resetting && <ResetPasswordDialog user={user} onClose={() => setResetting(false)} />}
      </Td>
    </Tr>
  );
}
