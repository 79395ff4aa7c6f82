import { type RuleHealth, readRuleHealth } from "@/lib/rules/health";
import { formatCount } from "@/lib/support/format";
import type { Condition, Watch } from "../condition";

const QUIET_MS = 15 * 60_000;

function ofRule({ id, name, paused, pauseReason, exhausted, lastExhaustedAt }: RuleHealth): Condition[] {
  const shared = { key: id, path: `/rules/${id}` };
  const found: Condition[] = [];
  if (paused) {
    const detail = pauseReason ?? "Most of its retries failed again.";
    found.push({ ...shared, kind: "rulePaused", title: `Rule ${name} has paused`, detail });
  }
  if (lastExhaustedAt && Date.now() - lastExhaustedAt.getTime() < QUIET_MS) {
    const detail = `Messages used up their retries and wait for a person: ${formatCount(exhausted, "message")} since the rule was made.`;
    found.push({ ...shared, kind: "ruleExhausted", title: `Rule ${name} is giving up on messages`, detail });
  }
  return found;
}

export const rules: Watch = {
  kinds: ["rulePaused", "ruleExhausted"],
  look: async () => (await readRuleHealth()).flatMap(ofRule),
};
