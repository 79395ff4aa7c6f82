import { apiRoute } from "@/app/_guard/route";
import { removeView } from "@/lib/search/views";
import { idParams } from "@/lib/support/schemas";

export const DELETE = apiRoute(
  { summary: "Remove a saved view", permission: "list", params: idParams },
  ({ actor, params }) => removeView(actor, params.id),
);
