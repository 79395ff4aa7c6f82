"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { addMasks, removeMask } from "@/lib/mask-settings/manage";
import { masksSchema } from "@/lib/mask-settings/schema";

export const addMasksAction = serverAction({ permission: "settings", input: masksSchema }, async ({ actor, input }) => {
  await addMasks(actor, input.fields);
  refresh();
});

export const removeMaskAction = serverAction(
  { permission: "settings", input: z.string() },
  async ({ actor, input }) => {
    await removeMask(actor, input);
    refresh();
  },
);
