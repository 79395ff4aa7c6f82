import { apiRoute } from "@/app/_guard/route";
import { addDelayExchange, listDelayExchanges } from "@/lib/schedule/delay/manage";
import { newDelayExchangeSchema } from "@/lib/schedule/delay/schemas";

export const GET = apiRoute(
  { summary: "List the delay exchanges, with whatever is bound straight to one", permission: "list" },
  async () => ({ items: await listDelayExchanges() }),
);

export const POST = apiRoute(
  { summary: "Create a delay exchange", permission: "topology", body: newDelayExchangeSchema, status: 201 },
  async ({ actor, body }) => {
    await addDelayExchange(actor, body);
    return body;
  },
);
