import { apiRoute } from "@/app/_guard/route";
import { scheduleBatch } from "@/lib/schedule/create";
import { batchSchema, LARGEST_REQUEST_BYTES } from "@/lib/schedule/request";

export const POST = apiRoute(
  {
    summary: "Schedule up to 10,000 messages, all or none",
    permission: "schedule",
    body: batchSchema,
    status: 201,
    maxBodyBytes: LARGEST_REQUEST_BYTES,
  },
  async ({ actor, body }) => ({ items: await scheduleBatch(actor, body.items) }),
);
