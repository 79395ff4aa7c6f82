import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { listDestinations } from "@/lib/schedule/destinations";
import { brokerName } from "@/lib/schedule/schemas";

export const GET = apiRoute(
  {
    summary: "List the queues and exchanges a message can be sent to",
    permission: "list",
    query: z.object({ broker: brokerName }),
  },
  ({ query }) => listDestinations(query.broker),
);
