import { apiRoute } from "@/app/_guard/route";
import { removeChannel, saveChannel } from "@/lib/alerts/channels";
import { channelSchema } from "@/lib/alerts/schemas";
import { idParams } from "@/lib/support/schemas";

export const PUT = apiRoute(
  { summary: "Replace an alert channel", permission: "settings", params: idParams, body: channelSchema },
  ({ actor, params, body }) => saveChannel(actor, body, params.id),
);

export const DELETE = apiRoute(
  { summary: "Remove an alert channel", permission: "settings", params: idParams },
  ({ actor, params }) => removeChannel(actor, params.id),
);
