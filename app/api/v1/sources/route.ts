import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { newSourceSchema } from "@/lib/capture/source-schema";
import { addSource, listSources } from "@/lib/capture/sources";
import { conflict } from "@/lib/support/errors";
import { checkCapture } from "@/lib/topology/discovery";

export const GET = apiRoute({ summary: "List the captured queues", permission: "list" }, async () => ({
  items: await listSources(),
}));

export const POST = apiRoute(
  { summary: "Start capturing a queue", permission: "settings", body: newSourceSchema, status: 201 },
  async ({ actor, body }) => {
    const { refusal } = await checkCapture(findBroker(body.broker), body.queue);
    if (refusal) throw conflict(refusal);
    return addSource(actor, body);
  },
);
