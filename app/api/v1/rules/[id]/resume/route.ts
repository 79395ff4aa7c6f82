import { apiRoute } from "@/app/_guard/route";
import { resumeRule } from "@/lib/rules/change";
import { idParams } from "@/lib/support/schemas";

export const POST = apiRoute(
  { summary: "End a rule's pause without waiting for probes", permission: "rules", params: idParams },
  ({ actor, params }) => resumeRule(actor, params.id),
);
