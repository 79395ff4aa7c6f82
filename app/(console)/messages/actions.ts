"use server";

import { serverAction } from "@/app/_guard/action";
import { writeNote } from "@/lib/causes/notes";
import { noteSchema } from "@/lib/causes/schemas";
import { groupIdSchema } from "@/lib/records/filter-schema";
import { newViewSchema, removeView, saveView } from "@/lib/search/views";
import { idSchema } from "@/lib/support/schemas";

export const saveViewAction = serverAction({ permission: "list", input: newViewSchema }, ({ actor, input }) =>
  saveView(actor, input),
);

export const removeViewAction = serverAction({ permission: "list", input: idSchema }, ({ actor, input }) =>
  removeView(actor, input),
);

export const writeNoteAction = serverAction(
  { permission: "requeue", input: noteSchema.extend({ id: groupIdSchema }) },
  ({ actor, input }) => writeNote(actor, input.id, input.text),
);
