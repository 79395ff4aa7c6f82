import { apiRoute } from "@/app/_guard/route";
import { sourceChangeSchema } from "@/lib/capture/source-schema";
import { changeSource, removeSource } from "@/lib/capture/sources";
import { idParams } from "@/lib/support/schemas";

export const PATCH = apiRoute(
  {
    summary: "Pause or resume a captured queue, or set its default origin and headers",
    permission: "settings",
    params: idParams,
    body: sourceChangeSchema,
  },
  ({ actor, params, body }) => changeSource(actor, params.id, body),
);

export const DELETE = apiRoute(
  { summary: "Stop capturing a queue", permission: "settings", params: idParams },
  ({ actor, params }) => removeSource(actor, params.id),
);
