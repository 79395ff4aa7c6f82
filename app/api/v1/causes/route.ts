import { apiRoute } from "@/app/_guard/route";
import { listCauses } from "@/lib/causes/groups";
import { causesQuerySchema } from "@/lib/causes/schemas";
import { timeZoneSchema } from "@/lib/support/time-zone";

// The chart's bars are counted from midnight in `timeZone`. It is added here, since pages import the rest of the schema
// and checking a zone takes a library.
const query = causesQuerySchema.extend({ timeZone: timeZoneSchema.optional() });

export const GET = apiRoute(
  { summary: "Group messages by why they failed", permission: "list", query },
  ({ actor, query }) => listCauses(query, actor),
);
