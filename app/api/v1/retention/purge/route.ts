import { apiRoute } from "@/app/_guard/route";
import { requestPurge } from "@/lib/retention/purges";
import { purgeRequestSchema } from "@/lib/retention/schemas";

export const POST = apiRoute(
  { summary: "Purge records now", permission: "settings", body: purgeRequestSchema, status: 202 },
  ({ actor, body }) => requestPurge(actor, body.scope),
);
