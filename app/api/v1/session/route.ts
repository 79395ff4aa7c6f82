import { apiRoute } from "@/app/_guard/route";
import { credentialsSchema } from "@/lib/access/schemas";
import { signIn, signOut } from "@/lib/access/sessions";

export const GET = apiRoute(
  { summary: "Say who is calling and what they may do", permission: "signedIn" },
  ({ actor }) => ({
    name: actor.name,
    role: actor.user?.role ?? null,
    permissions: actor.permissions,
    timeZone: actor.user?.timeZone ?? null,
    limits: actor.scope ?? [],
  }),
);

export const POST = apiRoute(
  { summary: "Sign in", permission: "public", body: credentialsSchema, status: 204, maxBodyBytes: 4096 },
  async ({ body, request }) => new Response(null, { status: 204, headers: await signIn(body, request.headers) }),
);

export const DELETE = apiRoute(
  { summary: "Sign out", permission: "signedIn", status: 204 },
  async ({ actor, request }) => new Response(null, { status: 204, headers: await signOut(actor, request.headers) }),
);
