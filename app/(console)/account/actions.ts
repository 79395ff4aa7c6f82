"use server";

import { headers } from "next/headers";
import { serverAction } from "@/app/_guard/action";
import { chooseOwnTimeZone, timeZoneChoiceSchema } from "@/lib/access/own-time-zone";
import { passwordChangeSchema } from "@/lib/access/schemas";
import { changeOwnPassword } from "@/lib/access/sessions";

export const changePasswordAction = serverAction(
  { permission: "signedIn", input: passwordChangeSchema },
  async ({ actor, input }) => changeOwnPassword(actor, input, await headers()),
);

export const chooseTimeZoneAction = serverAction(
  { permission: "signedIn", input: timeZoneChoiceSchema },
  ({ actor, input }) => chooseOwnTimeZone(actor, input),
);
