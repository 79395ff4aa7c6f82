"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { newUserSchema, userChangeSchema } from "@/lib/access/schemas";
import { addUser, changeUser } from "@/lib/access/users";

export const addUserAction = serverAction(
  { permission: "settings", input: newUserSchema },
  async ({ actor, input }) => {
    await addUser(actor, input);
    refresh();
  },
);

export const changeUserAction = serverAction(
  { permission: "settings", input: userChangeSchema.extend({ id: z.string() }) },
  async ({ actor, input: { id, ...change } }) => {
    await changeUser(actor, id, change);
    refresh();
  },
);
