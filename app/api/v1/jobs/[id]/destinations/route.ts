import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { checkDestinations } from "@/lib/jobs/preview";
import { checkDestination, destinationShape } from "@/lib/jobs/schemas";
import { idParams } from "@/lib/support/schemas";

const query = z
  .object({ ...destinationShape, viaDefaultExchange: z.stringbool().optional() })
  .superRefine(checkDestination);

export const GET = apiRoute(
  {
    summary: "Say where a preview's messages would go, and whether those queues exist",
    permission: "list",
    params: idParams,
    query,
  },
  async ({ params, query }) => ({ items: await checkDestinations(params.id, query) }),
);
