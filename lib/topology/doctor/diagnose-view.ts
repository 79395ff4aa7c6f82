import { sha256 } from "@/lib/records/hashes";
import { FULL_SIGHT, type Sight } from "../sight";
import type { View } from "../view";
import { diagnoseEach } from "./diagnose";
import type { Finding } from "./finding";

/** A subject holds a binding's or a policy's names without quotes, so the explanation must do without it. */
function shownFinding(sight: Sight, { subject: _, cause, explanation, fix, ...finding }: Finding): Finding {
  const isOwnFix = fix && "queue" in fix.change && sight.isOwnQueue(fix.change.queue);
  return {
    ...finding,
    cause: cause && sha256(cause),
    explanation: sight.text(explanation),
    fix: isOwnFix ? fix : undefined,
  };
}

/** As `diagnoseEach`. A caller who is limited to some queues gets the findings about those, and none about what all share. */
export function diagnoseView({ whole, sight }: View): Finding[] {
  const findings = diagnoseEach(whole);
  if (sight === FULL_SIGHT) return findings;
  return findings
    .filter(({ queue }) => queue !== null && sight.isOwnQueue(queue))
    .map((finding) => shownFinding(sight, finding));
}
