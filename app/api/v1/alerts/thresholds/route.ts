import { apiRoute } from "@/app/_guard/route";
import { thresholdSchema } from "@/lib/alerts/schemas";
import { listThresholds, saveThreshold } from "@/lib/alerts/thresholds";

export const GET = apiRoute({ summary: "List the alert thresholds", permission: "settings" }, async () => ({
  items: await listThresholds(),
}));

export const POST = apiRoute(
  { summary: "Add an alert threshold", permission: "settings", body: thresholdSchema, status: 201 },
  ({ actor, body }) => saveThreshold(actor, body),
);
