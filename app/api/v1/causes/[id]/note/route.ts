import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { writeNote } from "@/lib/causes/notes";
import { noteSchema } from "@/lib/causes/schemas";
import { groupIdSchema } from "@/lib/records/filter-schema";

export const PUT = apiRoute(
  {
    summary: "Set a cause's note; an empty text removes it",
    permission: "requeue",
    params: z.object({ id: groupIdSchema }),
    body: noteSchema,
  },
  ({ actor, params, body }) => writeNote(actor, params.id, body.text),
);
