"use server";

import { refresh } from "next/cache";
import { serverAction } from "@/app/_guard/action";
import { addRole, changeRole, deleteRole } from "@/lib/access/roles";
import { roleSchema } from "@/lib/access/schemas";

export const addRoleAction = serverAction({ permission: "settings", input: roleSchema }, async ({ actor, input }) => {
  await addRole(actor, input);
  refresh();
});

export const changeRoleAction = serverAction(
  { permission: "settings", input: roleSchema },
  async ({ actor, input }) => {
    await changeRole(actor, input);
    refresh();
  },
);

export const deleteRoleAction = serverAction(
  { permission: "settings", input: roleSchema.pick({ name: true }) },
  async ({ actor, input }) => {
    await deleteRole(actor, input.name);
    refresh();
  },
);
