import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { startOidcSignIn } from "@/lib/access/oidc";

export const GET = apiRoute(
  {
    summary: "Send the browser to the OpenID Connect provider",
    permission: "public",
    query: z.object({ next: z.string().max(4000).optional() }),
    status: 302,
  },
  ({ query, request }) => startOidcSignIn(query.next, request.headers),
);
