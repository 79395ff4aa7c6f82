import { apiRoute } from "@/app/_guard/route";
import { passwordChangeSchema } from "@/lib/access/schemas";
import { changeOwnPassword } from "@/lib/access/sessions";

export const PUT = apiRoute(
  { summary: "Change your own password", permission: "signedIn", body: passwordChangeSchema, status: 204 },
  ({ actor, body, request }) => changeOwnPassword(actor, body, request.headers),
);
