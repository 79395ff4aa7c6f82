import type { Survey } from "../survey";
import type { Change } from "./change";
import { type DeclareDraft, planDeclareBinding, planDeclareExchange, planDeclareQueue } from "./declare";
import { planDeletePolicy, planPutPolicy } from "./policies";
import { planProtect } from "./protect";
import { planCatchDeadLetters, planKeepDeadLetters, planMatchXHeaders, planRestoreDeadLettering } from "./repairs";
import { planCapture, planTakeOver } from "./take-over";

export function draftChange(survey: Survey, change: Change): DeclareDraft {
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
      return planDeletePolicy(survey, change);
    case "declare-exchange":
      return planDeclareExchange(survey, change);
    case "declare-queue":
      return planDeclareQueue(survey, change);
    case "declare-binding":
      return planDeclareBinding(survey, change);
  }
}
