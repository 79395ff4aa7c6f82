import { apiRoute, LARGE_BODY_BYTES } from "@/app/_guard/route";
import { duplicateScheduled, duplicateSchema } from "@/lib/schedule/edit";
import { idParams } from "@/lib/support/schemas";

export const POST = apiRoute(
  {
    summary: "Schedule a copy of a scheduled message, with any changes",
    permission: "schedule",
    params: idParams,
    body: duplicateSchema,
    status: 201,
    maxBodyBytes: LARGE_BODY_BYTES,
  },
  async ({ actor, params, body }) => {
    const receipt = await duplicateScheduled(actor, params.id, body);
    return receipt.created ? receipt : Response.json(receipt);
  },
);
