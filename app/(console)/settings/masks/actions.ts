"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { changeMasks } from "@/lib/mask-settings/manage";
import { masksSchema } from "@/lib/mask-settings/schema";

export const addMasksAction = serverAction({ permission: "settings", input: masksSchema }, async ({ actor, input }) => {
  await changeMasks(actor, (fields) => [...fields, ...input.fields]);
  refresh();
});

export const removeMaskAction = serverAction(
  { permission: "settings", input: z.string() },
  async ({ actor, input }) => {
    await changeMasks(actor, (fields) => fields.filter((field) => field !== input));
    refresh();
  },
);
