import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { objectName } from "@/lib/topology/changes/change";
import { checkCapture } from "@/lib/topology/discovery";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  {
    summary: "Say whether a queue is safe to capture",
    permission: "list",
    query: brokerSchema.extend({ queue: objectName }),
  },
  ({ query }) => checkCapture(findBroker(query.broker), query.queue),
);
