import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { surveyRecent } from "@/lib/topology/live";
import { pageOfQueues, queueFilterSchema } from "@/lib/topology/queue-list";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  {
    summary: "List a broker's queues with their figures and effective settings",
    permission: "list",
    query: queueFilterSchema.extend(brokerSchema.shape),
  },
  async ({ query }) => {
    const survey = await surveyRecent(findBroker(query.broker));
    return { ...pageOfQueues(survey, query), product: survey.product, readAt: survey.readAt };
  },
);
