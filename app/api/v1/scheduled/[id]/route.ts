import { apiRoute } from "@/app/_guard/route";
import { cancelScheduled, moveScheduled } from "@/lib/schedule/change";
import { readScheduled } from "@/lib/schedule/read";
import { whenSchema } from "@/lib/schedule/schemas";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute(
  { summary: "Read a scheduled message", permission: "list", params: idParams },
  ({ actor, params }) => readScheduled(actor, params.id),
);

export const PATCH = apiRoute(
  { summary: "Move a scheduled message", permission: "schedule", params: idParams, body: whenSchema },
  ({ actor, params, body }) => moveScheduled(actor, params.id, body),
);

export const DELETE = apiRoute(
  { summary: "Cancel a scheduled message; 409 when it has gone", permission: "schedule", params: idParams },
  ({ actor, params }) => cancelScheduled(actor, params.id),
);
