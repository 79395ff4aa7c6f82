import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { countFailedByQueue } from "@/lib/topology/failed-counts";
import { viewRecent } from "@/lib/topology/live";
import { pageOfQueues, queueFilterSchema } from "@/lib/topology/queue-list";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  {
    summary: "List a broker's queues with their figures and effective settings",
    permission: "list",
    query: queueFilterSchema.extend(brokerSchema.shape),
  },
  async ({ query }) => {
    const broker = findBroker(query.broker);
    const [view, failed] = await Promise.all([viewRecent(broker), countFailedByQueue(broker.name)]);
    return { ...pageOfQueues(view, query, failed), broker: broker.name, product: view.product, readAt: view.readAt };
  },
);
