import { apiRoute } from "@/app/_guard/route";
import { newUserSchema } from "@/lib/access/schemas";
import { addUser, listUsers } from "@/lib/access/users";

export const GET = apiRoute({ summary: "List users", permission: "settings" }, async () => ({
  items: await listUsers(),
}));

export const POST = apiRoute(
  { summary: "Add a user", permission: "settings", body: newUserSchema, status: 201 },
  ({ actor, body }) => addUser(actor, body),
);
