import { apiRoute } from "@/app/_guard/route";
import { changeRuleSettings } from "@/lib/rules/change";
import { settingsChangeSchema } from "@/lib/rules/schemas";
import { readRuleSettings } from "@/lib/rules/settings";

export const GET = apiRoute({ summary: "Read the switch for all rules, and the skip marker", permission: "list" }, () =>
  readRuleSettings(),
);

export const PATCH = apiRoute(
  { summary: "Switch all rules on or off, or set the skip marker", permission: "rules", body: settingsChangeSchema },
  ({ actor, body }) => changeRuleSettings(actor, body),
);
