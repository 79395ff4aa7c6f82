import { apiRoute } from "@/app/_guard/route";
import { listQuerySchema } from "@/lib/records/filter-schema";
import { listRecords } from "@/lib/records/list";

export const GET = apiRoute(
  { summary: "List messages", permission: "list", query: listQuerySchema },
  ({ actor, query }) => listRecords(query, actor),
);
