import { apiRoute } from "@/app/_guard/route";
import { listCauses } from "@/lib/causes/groups";
import { causesQuerySchema } from "@/lib/causes/schemas";

export const GET = apiRoute(
  { summary: "Group messages by why they failed", permission: "list", query: causesQuerySchema },
  ({ actor, query }) => listCauses(query, actor),
);
