import { apiRoute } from "@/app/_guard/route";
import { finishOidcSignIn } from "@/lib/access/oidc";

export const GET = apiRoute(
  { summary: "Take the browser back from the OpenID Connect provider", permission: "public", status: 302 },
  ({ request }) => finishOidcSignIn(request),
);
