import { z } from "zod";
import { apiRoute } from "@/app/_guard/route";
import { cancelScheduled, moveScheduled } from "@/lib/schedule/change";
import { idOfKey } from "@/lib/schedule/keys";
import { readScheduled } from "@/lib/schedule/read";
import { keySchema, whenSchema } from "@/lib/schedule/schemas";

const keyParams = z.object({ key: keySchema });

export const GET = apiRoute(
  { summary: "Read a scheduled message by its key", permission: "list", params: keyParams },
  async ({ actor, params }) => readScheduled(actor, await idOfKey(params.key)),
);

export const PATCH = apiRoute(
  { summary: "Move a scheduled message by its key", permission: "schedule", params: keyParams, body: whenSchema },
  async ({ actor, params, body }) => moveScheduled(actor, await idOfKey(params.key), body),
);

export const DELETE = apiRoute(
  { summary: "Cancel a scheduled message by its key; 409 when it has gone", permission: "schedule", params: keyParams },
  async ({ actor, params }) => cancelScheduled(actor, await idOfKey(params.key)),
);
