import { apiRoute } from "@/app/_guard/route";
import { filterSchema } from "@/lib/records/filter-schema";
import { readCounts } from "@/lib/records/list";

export const GET = apiRoute(
  { summary: "Count matching messages in each state", permission: "list", query: filterSchema },
  ({ actor, query }) => readCounts(query, actor),
);
