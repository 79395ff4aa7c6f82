import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { readNodeHealth } from "@/lib/topology/health";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  { summary: "List a broker's nodes with their memory and disk alarms", permission: "list", query: brokerSchema },
  async ({ query }) => ({ items: await readNodeHealth(findBroker(query.broker)) }),
);
