import { apiRoute } from "@/app/_guard/route";
import { listViews, newViewSchema, saveView } from "@/lib/search/views";

export const GET = apiRoute({ summary: "List the saved views", permission: "list" }, async ({ actor }) => ({
  items: await listViews(actor),
}));

export const POST = apiRoute(
  { summary: "Save a view", permission: "list", body: newViewSchema, status: 201 },
  ({ actor, body }) => saveView(actor, body),
);
