import { apiRoute } from "@/app/_guard/route";
import { readRetentionReport } from "@/lib/retention/report";
import { retentionChangeSchema } from "@/lib/retention/schemas";
import { changeRetention } from "@/lib/retention/settings";

export const GET = apiRoute(
  { summary: "Read the retention settings, the space used and the latest purges", permission: "settings" },
  readRetentionReport,
);

export const PATCH = apiRoute(
  { summary: "Change retention or the storage ceiling", permission: "settings", body: retentionChangeSchema },
  ({ actor, body }) => changeRetention(actor, body),
);
