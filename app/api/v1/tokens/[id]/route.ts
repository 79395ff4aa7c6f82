import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { revokeToken } from "@/lib/access/tokens";

export const DELETE = apiRoute(
  { summary: "Revoke an API token", permission: "settings", params: z.object({ id: z.uuid() }), status: 204 },
  ({ actor, params }) => revokeToken(actor, params.id),
);
