import { apiRoute } from "@/app/_guard/route";
import { scheduleMessage } from "@/lib/schedule/create";
import { listScheduled, scheduledQuerySchema } from "@/lib/schedule/read";
import { LARGEST_REQUEST_BYTES, requestSchema } from "@/lib/schedule/request";

export const GET = apiRoute(
  { summary: "List scheduled messages, soonest first", permission: "list", query: scheduledQuerySchema },
  ({ actor, query }) => listScheduled(actor, query),
);

export const POST = apiRoute(
  {
    summary: "Schedule a message; repeating a key answers 200 with the first one",
    permission: "schedule",
    body: requestSchema,
    status: 201,
    maxBodyBytes: LARGEST_REQUEST_BYTES,
  },
  async ({ actor, body }) => {
    const receipt = await scheduleMessage(actor, body);
    return receipt.created ? receipt : Response.json(receipt);
  },
);
