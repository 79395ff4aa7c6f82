import { Problem } from "@/lib/support/errors";
import type { View } from "../view";
import type { Change } from "./change";
import { type DeclareDraft, planDeclareBinding, planDeclareExchange, planDeclareQueue } from "./declare";
import { requireOwnSubject, requirePermitted } from "./permit";
import { planDeletePolicy, planPutPolicy } from "./policies";
import { planProtect } from "./protect";
import { planCatchDeadLetters, planKeepDeadLetters, planMatchXHeaders, planRestoreDeadLettering } from "./repairs";
import { planCapture, planTakeOver } from "./take-over";

/** What only declares or deletes needs no more than the caller sees, and so compares with nothing else. */
function plan(view: View, change: Change): DeclareDraft {
  const survey = view.whole;
  switch (change.kind) {
    case "protect":
      return planProtect(survey, change);
    case "take-over-loop":
      return planTakeOver(survey, change);
    case "capture":
      return planCapture(survey, change);
    case "catch-dead-letters":
      return planCatchDeadLetters(survey, change);
    case "restore-dead-lettering":
      return planRestoreDeadLettering(survey, change);
    case "keep-dead-letters":
      return planKeepDeadLetters(survey, change);
    case "match-x-headers":
      return planMatchXHeaders(survey, change);
    case "put-policy":
      return planPutPolicy(survey, change);
    case "delete-policy":
      return planDeletePolicy(view, change);
    case "declare-exchange":
      return planDeclareExchange(view, change);
    case "declare-queue":
      return planDeclareQueue(view, change);
    case "declare-binding":
      return planDeclareBinding(view, change);
  }
}

/** Throws when the change cannot be made, or is not the caller's to make. */
export function draftChange(view: View, change: Change): DeclareDraft {
  requireOwnSubject(view, change);
  try {
    const draft = plan(view, change);
    requirePermitted(view, draft.steps);
    return draft;
  } catch (error) {
    // Only a fix finds names on the broker. Any other change is refused in the caller's own words.
    if (!("queue" in change && error instanceof Problem)) throw error;
    throw new Problem(error.status, view.sight.text(error.message), error.field);
  }
}
