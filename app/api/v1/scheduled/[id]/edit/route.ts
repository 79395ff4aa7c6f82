import { apiRoute, LARGE_BODY_BYTES } from "@/app/_guard/route";
import { editScheduled, readEditableScheduled, scheduledEditSchema } from "@/lib/schedule/edit";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  {
    summary: "Read a scheduled message in the form an edit or a duplicate starts from",
    permission: "schedule",
    params: idParams,
  },
  ({ actor, params }) => readEditableScheduled(actor, params.id),
);

export const POST = apiRoute(
  {
    summary: "Edit a waiting message; 409 when it has gone",
    permission: "schedule",
    params: idParams,
    body: scheduledEditSchema,
    maxBodyBytes: LARGE_BODY_BYTES,
  },
  ({ actor, params, body }) => editScheduled(actor, params.id, body),
);
