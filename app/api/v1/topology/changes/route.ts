import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { applyChange } from "@/lib/topology/changes/apply";
import { changeRequestSchema } from "@/lib/topology/requests";

export const POST = apiRoute(
  { summary: "Apply a fix, policy or declaration to the broker", permission: "topology", body: changeRequestSchema },
  ({ actor, body }) => applyChange(actor, findBroker(body.broker), body.change, body.fingerprint),
);
