"use server";

import { headers } from "next/headers";
import { serverAction } from "@/app/_guard/action";
import { passwordChangeSchema } from "@/lib/access/schemas";
import { changeOwnPassword } from "@/lib/access/sessions";

export const changePasswordAction = serverAction(
  { permission: "signedIn", input: passwordChangeSchema },
  async ({ actor, input }) => changeOwnPassword(actor, input, await headers()),
);
