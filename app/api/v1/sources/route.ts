import { apiRoute } from "@/app/_guard/route";
import { newSourceSchema } from "@/lib/capture/source-schema";
import { listSources } from "@/lib/capture/sources";
import { captureQueue } from "@/lib/topology/discovery";

export const GET = apiRoute({ summary: "List the captured queues", permission: "list" }, async () => ({
  items: await listSources(),
}));

export const POST = apiRoute(
  { summary: "Start capturing a queue", permission: "settings", body: newSourceSchema, status: 201 },
  ({ actor, body }) => captureQueue(actor, body),
);
