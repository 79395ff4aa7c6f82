import { apiRoute } from "@/app/_guard/route";
import { changeRole, deleteRole } from "@/lib/access/roles";
import { roleSchema } from "@/lib/access/schemas";

const params = roleSchema.pick({ name: true });

export const PUT = apiRoute(
  {
    summary: "Replace a role's permissions, brokers and queues",
    permission: "settings",
    params,
    body: roleSchema.omit({ name: true }),
    status: 204,
  },
  ({ actor, params, body }) => changeRole(actor, { ...params, ...body }),
);

export const DELETE = apiRoute(
  { summary: "Delete a role that nobody has", permission: "settings", params, status: 204 },
  ({ actor, params }) => deleteRole(actor, params.name),
);
