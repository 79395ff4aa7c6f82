import { apiRoute } from "@/app/_guard/route";
import { readJob } from "@/lib/jobs/read";
import { startSchema } from "@/lib/jobs/schemas";
import { startJob } from "@/lib/jobs/start";
import { parseWithPatch } from "@/lib/repair/request";
import { idParams } from "@/lib/support/schemas";

export const POST = apiRoute(
  {
    summary: "Confirm a preview",
    permission: "list",
    params: idParams,
    body: startSchema,
    parse: parseWithPatch,
    status: 202,
  },
  async ({ actor, params, body }) => {
    await startJob(actor, params.id, body);
    return readJob(params.id, actor);
  },
);
