"use server";

import { serverAction } from "@/app/_guard/action";
import { requestPurge } from "@/lib/retention/purges";
import { purgeRequestSchema, retentionChangeSchema } from "@/lib/retention/schemas";
import { changeRetention } from "@/lib/retention/settings";

export const changeRetentionAction = serverAction(
  { permission: "settings", input: retentionChangeSchema },
  ({ actor, input }) => changeRetention(actor, input),
);

export const purgeAction = serverAction({ permission: "settings", input: purgeRequestSchema }, ({ actor, input }) =>
  requestPurge(actor, input.scope),
);
