import { apiRoute, LARGE_BODY_BYTES } from "@/app/_guard/route";
import { editRequestSchema, readEditable, sendEdited } from "@/lib/jobs/edit";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  { summary: "Read a message in the form an edit starts from", permission: "edit", params: idParams },
  ({ actor, params }) => readEditable(actor, params.id),
);

export const POST = apiRoute(
  {
    summary: "Send an edited copy of a failed message",
    permission: "edit",
    params: idParams,
    body: editRequestSchema,
    status: 202,
    maxBodyBytes: LARGE_BODY_BYTES,
  },
  ({ actor, params, body }) => sendEdited(actor, params.id, body),
);
