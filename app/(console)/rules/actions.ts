"use server";

import { z } from "zod";
import { serverAction } from "@/app/_guard/action";
import { adjustRule, changeRuleSettings, createRule, deleteRule, replaceRule, resumeRule } from "@/lib/rules/change";
import { ruleChangeSchema, ruleSchema, settingsChangeSchema } from "@/lib/rules/schemas";
import { idParams, idSchema } from "@/lib/support/schemas";

export const saveRuleAction = serverAction(
  { permission: "rules", input: z.object({ id: idSchema.optional(), rule: ruleSchema }) },
  async ({ actor, input: { id, rule } }) => {
    await (id ? replaceRule(actor, id, rule) : createRule(actor, rule));
  },
);

export const adjustRuleAction = serverAction(
  { permission: "rules", input: ruleChangeSchema.extend(idParams.shape) },
  ({ actor, input: { id, ...change } }) => adjustRule(actor, id, change),
);

export const resumeRuleAction = serverAction({ permission: "rules", input: idParams }, ({ actor, input }) =>
  resumeRule(actor, input.id),
);

export const deleteRuleAction = serverAction({ permission: "rules", input: idParams }, ({ actor, input }) =>
  deleteRule(actor, input.id),
);

export const changeRuleSettingsAction = serverAction(
  { permission: "rules", input: settingsChangeSchema },
  ({ actor, input }) => changeRuleSettings(actor, input),
);
