import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { removeDelayExchange, switchDelayExchange } from "@/lib/schedule/delay/manage";
import { delayExchangeRef } from "@/lib/schedule/delay/schemas";

const address = { params: delayExchangeRef.pick({ name: true }), query: delayExchangeRef.pick({ broker: true }) };

export const PATCH = apiRoute(
  {
    summary: "Turn a delay exchange on or off",
    permission: "topology",
    ...address,
    body: z.strictObject({ enabled: z.boolean() }),
    status: 204,
  },
  ({ actor, params, query, body }) => switchDelayExchange(actor, { ...params, ...query }, body.enabled),
);

export const DELETE = apiRoute(
  { summary: "Remove a delay exchange that is off and drained", permission: "topology", ...address, status: 204 },
  ({ actor, params, query }) => removeDelayExchange(actor, { ...params, ...query }),
);
