import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { previewChange } from "@/lib/topology/changes/apply";
import { previewRequestSchema } from "@/lib/topology/requests";

export const POST = apiRoute(
  { summary: "Show what a fix, policy or declaration would do", permission: "topology", body: previewRequestSchema },
  ({ body }) => previewChange(findBroker(body.broker), body.change),
);
