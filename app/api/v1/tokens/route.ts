import { apiRoute } from "@/app/_guard/route";
import { newTokenSchema } from "@/lib/access/schemas";
import { createToken, listTokens } from "@/lib/access/tokens";

export const GET = apiRoute({ summary: "List API tokens", permission: "settings" }, async () => ({
  items: await listTokens(),
}));

export const POST = apiRoute(
  {
    summary: "Create an API token; only this answer holds its secret",
    permission: "settings",
    body: newTokenSchema,
    status: 201,
  },
  ({ actor, body }) => createToken(actor, body),
);
