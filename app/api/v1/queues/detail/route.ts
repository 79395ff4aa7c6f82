import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { objectName } from "@/lib/topology/changes/change";
import { viewRecent } from "@/lib/topology/live";
import { describeQueue } from "@/lib/topology/queue-list";
import { brokerSchema } from "@/lib/topology/requests";

// The name is in the query, since proxies mangle the slashes and dots that it may hold in a path.
export const GET = apiRoute(
  {
    summary: "Describe one queue, with the map of its dead-letter route",
    permission: "list",
    query: brokerSchema.extend({ queue: objectName }),
  },
  async ({ query }) => {
    const broker = findBroker(query.broker);
    return { broker: broker.name, ...describeQueue(await viewRecent(broker), query.queue) };
  },
);
