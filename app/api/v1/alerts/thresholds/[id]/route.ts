import { apiRoute } from "@/app/_guard/route";
import { thresholdSchema } from "@/lib/alerts/schemas";
import { removeThreshold, saveThreshold } from "@/lib/alerts/thresholds";
import { idParams } from "@/lib/support/schemas";

export const PUT = apiRoute(
  { summary: "Replace an alert threshold", permission: "settings", params: idParams, body: thresholdSchema },
  ({ actor, params, body }) => saveThreshold(actor, body, params.id),
);

export const DELETE = apiRoute(
  { summary: "Remove an alert threshold", permission: "settings", params: idParams },
  ({ actor, params }) => removeThreshold(actor, params.id),
);
