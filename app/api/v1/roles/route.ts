import { apiRoute } from "@/app/_guard/route";
import { addRole, listRoles } from "@/lib/access/roles";
import { roleSchema } from "@/lib/access/schemas";

export const GET = apiRoute({ summary: "List roles", permission: "settings" }, async () => ({
  items: await listRoles(),
}));

export const POST = apiRoute(
  { summary: "Add a role", permission: "settings", body: roleSchema, status: 201 },
  async ({ actor, body }) => {
    await addRole(actor, body);
    return body;
  },
);
