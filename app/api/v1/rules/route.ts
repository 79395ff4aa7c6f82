import { apiRoute } from "@/app/_guard/route";
import { createRule } from "@/lib/rules/change";
import { listRules } from "@/lib/rules/list";
import { ruleSchema } from "@/lib/rules/schemas";

export const GET = apiRoute(
  { summary: "List the retry rules in order, with what each has done", permission: "list" },
  async () => ({
    items: await listRules(),
  }),
);

export const POST = apiRoute(
  { summary: "Add a retry rule, after the others", permission: "rules", body: ruleSchema, status: 201 },
  ({ actor, body }) => createRule(actor, body),
);
