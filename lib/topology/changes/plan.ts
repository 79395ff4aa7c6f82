import { createHash } from "node:crypto";
import type { Table } from "@/lib/broker/management/shapes";
import { formatCount } from "@/lib/support/format";
import { diagnose } from "../doctor/diagnose";
import { evictingKeys } from "../doctor/limits";
import { type Survey, surveyTopology } from "../survey";
import type { VhostQueue } from "../vhost";
import { namesText } from "../wording";
import type { Change } from "./change";
import { type Clash, type DeclareDraft, planDeclareBinding, planDeclareExchange, planDeclareQueue } from "./declare";
import { planDeletePolicy, planPutPolicy } from "./policies";
import { planProtect } from "./protect";
import { planCatchDeadLetters, planKeepDeadLetters, planMatchXHeaders, planRestoreDeadLettering } from "./repairs";
import { describeStep, type StepText, simulate, tableChanges } from "./steps";
import { planCapture, planTakeOver } from "./take-over";

const NEW_FINDINGS_SHOWN = 5;

/** What a change does to a queue that exists now. */
export interface QueueEffect {
  queue: string;
  policyBefore: string | null;
  policyAfter: string | null;
  changes: string[];
}

export interface Preview {
  title: string;
  /** Empty when there is nothing to do. */
  steps: StepText[];
  effects: QueueEffect[];
  warnings: string[];
  clash?: Clash;
  /** Sent back with the change, it makes sure that what is applied is what was shown. */
  fingerprint: string;
}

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

/** Effective settings, and beside them the policy's keys that Nixie does not interpret. */
function inForce({ settings, policy }: VhostQueue): Table {
  const effective = Object.entries(settings).map(([key, setting]) => [key, setting?.value]);
  return { ...policy?.definition, ...Object.fromEntries(effective) };
}

function effectsOf(before: Survey, after: Survey): QueueEffect[] {
  return [...before.queues.values()].flatMap((queue) => {
    const next = after.queues.get(queue.name) as VhostQueue;
    const changes = tableChanges(inForce(queue), inForce(next));
    const [policyBefore, policyAfter] = [queue.policy?.name ?? null, next.policy?.name ?? null];
    return changes.length > 0 || policyBefore !== policyAfter
      ? [{ queue: queue.name, policyBefore, policyAfter, changes }]
      : [];
  });
}

function tighteningWarning(before: Survey, after: Survey): string[] {
  const tightened = [...before.queues.values()].filter(({ name, settings, stats }) => {
    const next = (after.queues.get(name) as VhostQueue).settings;
    const tighter = [...evictingKeys(next), "expires" as const].some(
      (key) => Number(next[key]?.value ?? Infinity) < Number(settings[key]?.value ?? Infinity),
    );
    return tighter && stats?.ready !== 0;
  });
  if (tightened.length === 0) return [];
  return [
    `A tighter limit also applies to messages already waiting in ${namesText(tightened.map(({ name }) => name))}, and may remove some at once.`,
  ];
}

function newFindingWarnings(before: Survey, after: Survey): string[] {
  const known = new Set(diagnose(before).map(({ id }) => id));
  const fresh = diagnose(after).filter(({ id, severity }) => !known.has(id) && severity !== "info");
  const warnings = fresh.slice(0, NEW_FINDINGS_SHOWN).map(({ explanation }) => `Afterwards: ${explanation}`);
  const more = fresh.length - warnings.length;
  return more > 0 ? [...warnings, `The doctor would have ${formatCount(more, "more new finding")}.`] : warnings;
}

export function previewDraft(survey: Survey, { title, steps, warnings, clash }: DeclareDraft): Preview {
  const captured = new Set([
    ...survey.captured,
    ...steps.flatMap((step) => (step.kind === "capture" ? step.queue : [])),
  ]);
  const after = surveyTopology(simulate(survey.topology, steps), captured);
  const effects = effectsOf(survey, after);
  // Clients' short-lived queues come and go between a preview and its confirmation.
  const lasting = effects.filter(({ queue }) => survey.roleOf(queue) !== "temporary");
  return {
    title,
    steps: steps.map(describeStep),
    effects,
    warnings: [...warnings, ...tighteningWarning(survey, after), ...newFindingWarnings(survey, after)],
    clash,
    fingerprint: createHash("sha256")
      .update(JSON.stringify([steps, lasting]))
      .digest("hex")
      .slice(0, 32),
  };
}
