import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { discoverQueues } from "@/lib/topology/discovery";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  { summary: "Suggest dead-letter queues to capture", permission: "list", query: brokerSchema },
  async ({ query }) => ({ items: await discoverQueues(findBroker(query.broker)) }),
);
