import { apiRoute } from "@/app/_guard/route";
import { readRecord } from "@/lib/records/detail";
import { attemptQuerySchema } from "@/lib/records/filter-schema";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  { summary: "Read a message with its history", permission: "list", params: idParams, query: attemptQuerySchema },
  ({ actor, params, query }) => readRecord(params.id, actor, query.attempt),
);
