import { apiRoute } from "@/app/_guard/route";
import { templateSchema } from "@/lib/schedule/announcements/schemas";
import { listTemplates, saveTemplate } from "@/lib/schedule/announcements/templates";

export const GET = apiRoute({ summary: "List announcement templates", permission: "list" }, async ({ actor }) => ({
  items: await listTemplates(actor),
}));

export const POST = apiRoute(
  {
    summary: "Save a template, replacing one of the same name",
    permission: "schedule",
    body: templateSchema,
    status: 201,
  },
  ({ actor, body }) => saveTemplate(actor, body),
);
