import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { previewSplit, splitCause } from "@/lib/causes/reshape";
import { splitSchema } from "@/lib/causes/schemas";
import { groupIdSchema } from "@/lib/records/filter-schema";

const params = z.object({ id: groupIdSchema });

export const GET = apiRoute(
  { summary: "Preview the parts of a split", permission: "list", params, query: splitSchema },
  ({ actor, params, query }) => previewSplit(actor, params.id, query),
);

export const POST = apiRoute(
  { summary: "Split a cause by a field or a placeholder", permission: "requeue", params, body: splitSchema },
  ({ actor, params, body }) => splitCause(actor, params.id, body),
);
