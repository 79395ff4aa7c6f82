import { apiRoute } from "@/app/_guard/route";
import { completeSetup } from "@/lib/access/bootstrap";
import { firstAdminSchema } from "@/lib/access/schemas";
import { signIn } from "@/lib/access/sessions";

export const POST = apiRoute(
  {
    summary: "Create the first admin with a set-up link's token, and sign in",
    permission: "public",
    body: firstAdminSchema,
    status: 204,
    maxBodyBytes: 4096,
  },
  async ({ body: { token, ...admin }, request }) => {
    await completeSetup(token, admin);
    return new Response(null, { status: 204, headers: await signIn(admin, request.headers) });
  },
);
