import { Readable } from "node:stream";
import { apiRoute } from "@/app/_guard/route";
import { importFile, importQuerySchema, refuseOversized } from "@/lib/transfer/import";

export const POST = apiRoute(
  {
    summary: `Import the request's body: Nixie's NDJSON, or the JSON of RabbitMQ's "get messages"`,
    permission: "edit",
    query: importQuerySchema,
  },
  async ({ actor, query, request }) => {
    refuseOversized(Number(request.headers.get("content-length")));
    try {
      // Cancelling the stream would close the socket before the answer is written.
      return await importFile(actor, request.body?.values({ preventCancel: true }) ?? Readable.from([]), query);
    } finally {
      // A browser reads no answer until it has sent everything.
      request.body?.pipeTo(new WritableStream()).catch(() => {});
    }
  },
);
