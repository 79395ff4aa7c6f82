import { apiRoute } from "@/app/_guard/route";
import { adjustRule, deleteRule, replaceRule } from "@/lib/rules/change";
import { readRule } from "@/lib/rules/list";
import { ruleChangeSchema, ruleSchema } from "@/lib/rules/schemas";
import { idParams } from "@/lib/support/schemas";

export const GET = apiRoute({ summary: "Read a retry rule", permission: "list", params: idParams }, ({ params }) =>
  readRule(params.id),
);

export const PUT = apiRoute(
  { summary: "Replace a rule's name, conditions and outcome", permission: "rules", params: idParams, body: ruleSchema },
  ({ actor, params, body }) => replaceRule(actor, params.id, body),
);

export const PATCH = apiRoute(
  { summary: "Switch a rule on or off, or move it", permission: "rules", params: idParams, body: ruleChangeSchema },
  ({ actor, params, body }) => adjustRule(actor, params.id, body),
);

export const DELETE = apiRoute(
  { summary: "Delete a rule; its waiting retries become failed", permission: "rules", params: idParams },
  ({ actor, params }) => deleteRule(actor, params.id),
);
