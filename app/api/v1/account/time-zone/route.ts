import { apiRoute } from "@/app/_guard/route";
import { chooseOwnTimeZone, timeZoneChoiceSchema } from "@/lib/access/own-time-zone";

export const PUT = apiRoute(
  { summary: "Choose the zone in which you see and type times", permission: "signedIn", body: timeZoneChoiceSchema },
  ({ actor, body }) => chooseOwnTimeZone(actor, body),
);
