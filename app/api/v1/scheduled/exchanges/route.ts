import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { suggestExchanges } from "@/lib/schedule/reach";
import { brokerName } from "@/lib/schedule/schemas";

export const GET = apiRoute(
  {
    summary: "List the exchanges a message can be sent to",
    permission: "list",
    query: z.object({ broker: brokerName }),
  },
  async ({ query }) => ({ items: await suggestExchanges(query.broker) }),
);
