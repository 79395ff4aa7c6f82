import { foundById } from "@/app/_guard/found";
import type { Actor } from "@/lib/access/permissions";
import { type EditableScheduled, readEditableScheduled } from "@/lib/schedule/edit";
import { Problem } from "@/lib/support/errors";

/** The message, or else why this user cannot open it. */
export const openScheduled = (actor: Actor, id: string): Promise<EditableScheduled | string> =>
  foundById(id, () => readEditableScheduled(actor, id)).catch((error) => {
    if (error instanceof Problem && [403, 413].includes(error.status)) return error.message;
    throw error;
  });
