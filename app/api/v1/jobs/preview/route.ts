import { apiRoute } from "@/app/_guard/route";
import { previewJob } from "@/lib/jobs/preview";
import { draftSchema } from "@/lib/jobs/schemas";

export const POST = apiRoute(
  {
    summary: "Freeze a selection and say what acting on it would do",
    permission: "list",
    body: draftSchema,
    status: 201,
    maxBodyBytes: 4 * 1024 * 1024,
  },
  ({ actor, body }) => previewJob(actor, body),
);
