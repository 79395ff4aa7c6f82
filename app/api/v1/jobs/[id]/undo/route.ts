import { apiRoute } from "@/app/_guard/route";
import { undoDelete } from "@/lib/jobs/start";
import { idParams } from "@/lib/support/schemas";

export const POST = apiRoute(
  { summary: "Restore what a delete job deleted", permission: "delete", params: idParams, status: 202 },
  ({ actor, params }) => undoDelete(actor, params.id),
);
