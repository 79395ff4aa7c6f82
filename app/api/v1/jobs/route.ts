import { z } from "zod";
import { apiRoute, LARGE_BODY_BYTES } from "@/app/_guard/route";
import { listJobs } from "@/lib/jobs/read";
import { newJobSchema } from "@/lib/jobs/schemas";
import { createJob } from "@/lib/jobs/start";
import { parseWithPatch } from "@/lib/repair/request";
import { idSchema } from "@/lib/support/schemas";

const query = z.object({
  limit: z.coerce.number().int().min(1).max(200).default(50),
  cursor: idSchema.optional(),
  active: z.stringbool().optional(),
});

export const GET = apiRoute({ summary: "List jobs, newest first", permission: "list", query }, ({ actor, query }) =>
  listJobs(query, actor),
);

// Each action asks its own permission as well, by how many messages it touches.
export const POST = apiRoute(
  {
    summary: "Act on the messages selected at this moment",
    permission: "list",
    body: newJobSchema,
    parse: parseWithPatch,
    status: 202,
    maxBodyBytes: LARGE_BODY_BYTES,
  },
  ({ actor, body }) => createJob(actor, body),
);
