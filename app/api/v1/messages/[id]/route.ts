import { apiRoute } from "@/app/_guard/route";
import { readRecord } from "@/lib/records/detail";
import { recordQuerySchema } from "@/lib/records/filter-schema";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  { summary: "Read a message with its history", permission: "list", params: idParams, query: recordQuerySchema },
  ({ actor, params, query }) => readRecord(params.id, actor, query),
);
