import { apiRoute } from "@/app/_guard/route";
import { changeMasks, readMaskSettings } from "@/lib/mask-settings/manage";
import { masksSchema } from "@/lib/mask-settings/schema";

export const GET = apiRoute({ summary: "List the masked fields", permission: "settings" }, readMaskSettings);

export const PUT = apiRoute(
  { summary: "Replace the masked fields", permission: "settings", body: masksSchema },
  ({ actor, body }) => changeMasks(actor, () => body.fields),
);
