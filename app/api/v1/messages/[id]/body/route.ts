import { downloadResponse } from "@/app/_guard/download";
import { apiRoute } from "@/app/_guard/route";
import { downloadBody } from "@/lib/records/download";
import { attemptQuerySchema } from "@/lib/records/filter-schema";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  {
    summary: "Download a message's body, byte for byte unless it is masked",
    permission: "download",
    params: idParams,
    query: attemptQuerySchema,
  },
  async ({ actor, params, query }) => downloadResponse(await downloadBody(actor, params.id, query.attempt)),
);
