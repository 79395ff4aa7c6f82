import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { userChangeSchema } from "@/lib/access/schemas";
import { changeUser } from "@/lib/access/users";

export const PATCH = apiRoute(
  {
    summary: "Change a user's role, disable or enable them, or reset their password",
    permission: "settings",
    params: z.object({ id: z.string() }),
    body: userChangeSchema,
    status: 204,
  },
  ({ actor, params, body }) => changeUser(actor, params.id, body),
);
