import { apiRoute } from "@/app/_guard/route";
import { deleteTemplate } from "@/lib/schedule/announcements/templates";
import { idParams } from "@/lib/support/schemas";

export const DELETE = apiRoute(
  { summary: "Delete a template", permission: "schedule", params: idParams, status: 204 },
  ({ actor, params }) => deleteTemplate(actor, params.id),
);
