"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { newTokenSchema } from "@/lib/access/schemas";
import { createToken, revokeToken } from "@/lib/access/tokens";

export const createTokenAction = serverAction(
  { permission: "settings", input: newTokenSchema },
  async ({ actor, input }) => {
    const created = await createToken(actor, input);
    refresh();
    return created;
  },
);

export const revokeTokenAction = serverAction(
  { permission: "settings", input: z.object({ id: z.uuid() }) },
  async ({ actor, input }) => {
    await revokeToken(actor, input.id);
    refresh();
  },
);
