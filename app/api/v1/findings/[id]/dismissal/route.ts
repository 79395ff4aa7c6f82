import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { setDismissed } from "@/lib/topology/doctor/findings";
import { brokerSchema } from "@/lib/topology/requests";

const shared = {
  permission: "topology",
  params: z.object({ id: z.string() }),
  query: brokerSchema,
  status: 204,
} as const;

export const PUT = apiRoute({ summary: "Dismiss a finding", ...shared }, ({ actor, params, query }) =>
  setDismissed(actor, findBroker(query.broker), params.id, true),
);

export const DELETE = apiRoute({ summary: "Bring back a dismissed finding", ...shared }, ({ actor, params, query }) =>
  setDismissed(actor, findBroker(query.broker), params.id, false),
);
