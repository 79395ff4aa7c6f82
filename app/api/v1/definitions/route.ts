import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { findBroker } from "@/lib/broker/lookup";
import { exportView } from "@/lib/topology/definitions/export";
import { importDefinitions } from "@/lib/topology/definitions/import";
import { collectDefinitions } from "@/lib/topology/definitions/read";
import { viewNow } from "@/lib/topology/live";
import { brokerSchema } from "@/lib/topology/requests";

export const GET = apiRoute(
  { summary: "Export a vhost's topology as a definitions file", permission: "topology", query: brokerSchema },
  async ({ query }) => {
    const definitions = exportView(await viewNow(findBroker(query.broker)));
    return new Response(`${JSON.stringify(definitions, null, 2)}\n`, {
      headers: { "content-type": "application/json", "content-disposition": 'attachment; filename="definitions.json"' },
    });
  },
);

export const POST = apiRoute(
  {
    summary: "Import the definitions file in the body, or with preview=true show the difference",
    permission: "topology",
    query: brokerSchema
      .extend({
        vhost: z.string().optional(),
        preview: z.stringbool().default(false),
        fingerprint: z.string().optional(),
      })
      .strict(),
  },
  async ({ actor, query, request }) => {
    // Cancelling the stream would close the socket before a refusal is written.
    const bytes = await collectDefinitions(request.body?.values({ preventCancel: true }) ?? []);
    return importDefinitions(actor, findBroker(query.broker), bytes, query);
  },
);
