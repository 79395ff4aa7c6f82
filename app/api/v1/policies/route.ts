import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { viewRecent } from "@/lib/topology/live";
import { describePolicies } from "@/lib/topology/policy-list";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  { summary: "List policies with the queues each wins and loses", permission: "list", query: brokerSchema },
  async ({ query }) => ({ items: describePolicies(await viewRecent(findBroker(query.broker))) }),
);
