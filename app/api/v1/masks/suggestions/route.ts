import { apiRoute } from "@/app/_guard/route";
import { suggestMasks } from "@/lib/mask-settings/suggestions";

export const GET = apiRoute(
  { summary: "List stored fields that may hold secrets and are not masked", permission: "settings" },
  ({ actor }) => suggestMasks(actor),
);
