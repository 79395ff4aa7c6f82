import { apiRoute } from "@/app/_guard/route";
import { readJob } from "@/lib/jobs/read";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  { summary: "Read a job's progress", permission: "list", params: idParams },
  ({ actor, params }) => readJob(params.id, actor),
);
