import { recordAudit } from "@/lib/access/audit";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { bind, declareExchange, declareQueue, deletePolicy, putPolicy } from "@/lib/broker/management/write";
import { addSource } from "@/lib/capture/sources";
import { conflict, errorText, Problem } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { forgetReading, surveyNow } from "../live";
import type { Survey } from "../survey";
import type { Change } from "./change";
import type { DeclareDraft } from "./declare";
import { loopRuleWarnings, saveLoopRule } from "./loop-rule";
import { draftChange } from "./plan";
import { type Preview, previewDraft } from "./preview";
import { describeStep, type Step } from "./steps";

const STEPS_IN_AUDIT = 50;

const AUDIT_ACTIONS: Record<Change["kind"], string> = {
  protect: "queue.protect",
  "take-over-loop": "loop.take-over",
  capture: "queue.capture",
  "catch-dead-letters": "route.mend",
  "restore-dead-lettering": "route.restore",
  "keep-dead-letters": "queue.keep",
  "match-x-headers": "binding.mend",
  "put-policy": "policy.save",
  "delete-policy": "policy.delete",
  "declare-exchange": "exchange.declare",
  "declare-queue": "queue.declare",
  "declare-binding": "binding.declare",
};

function runStep(actor: Actor, broker: BrokerConfig, step: Step): Promise<unknown> {
  switch (step.kind) {
    case "declare-exchange":
      return declareExchange(broker, step.exchange);
    case "declare-queue":
      return declareQueue(broker, step.queue);
    case "bind":
      return bind(broker, step.binding);
    case "put-policy":
      return putPolicy(broker, step.policy, step.operator);
    case "delete-policy":
      return deletePolicy(broker, step.policy.name);
    case "capture":
      return addSource(actor, { broker: broker.name, queue: step.queue });
    case "create-rule":
      return saveLoopRule(actor, broker, step);
  }
}

interface Order {
  actor: Actor;
  broker: BrokerConfig;
  action: string;
  /** Of the preview that the actor saw, if they saw one. */
  fingerprint?: string;
}

/** A broker has no transactions, so a failure reports, and records, how far it got. */
export async function carryOut(
  { actor, broker, action, fingerprint }: Order,
  survey: Survey,
  draft: DeclareDraft,
): Promise<Preview> {
  const preview = previewDraft(survey, draft);
  if (draft.steps.some(({ kind }) => kind === "create-rule")) requirePermission(actor, "rules");
  if (draft.clash) throw conflict(draft.clash.explanation);
  if (fingerprint !== undefined && fingerprint !== preview.fingerprint) {
    throw conflict("The broker has changed since this was previewed, so nothing was done. Look at the new preview.");
  }

  let done = 0;
  let failure: Problem | undefined;
  for (const step of draft.steps) {
    try {
      await runStep(actor, broker, step);
      done++;
    } catch (error) {
      const progress =
        done === 0
          ? "Nothing was changed."
          : `The ${formatCount(done, "step")} before it took effect; trying again does only the rest.`;
      failure = new Problem(
        (error as Partial<Problem>).status ?? 502,
        `${describeStep(step).text}: ${errorText(error)} ${progress}`,
      );
      break;
    }
  }
  forgetReading(broker);
  if (done > 0) {
    const steps = preview.steps
      .slice(0, Math.min(done, STEPS_IN_AUDIT))
      .map(({ text, details }) => [text, ...details].join("; "));
    const detail = { broker: broker.name, done, planned: draft.steps.length, steps, error: failure?.message };
    await recordAudit(actor, { action, subject: draft.subject, detail });
  }
  if (failure) throw failure;
  return preview;
}

export async function previewChange(broker: BrokerConfig, change: Change): Promise<Preview> {
  const survey = await surveyNow(broker);
  const draft = draftChange(survey, change);
  return previewDraft(survey, {
    ...draft,
    warnings: [...(await loopRuleWarnings(broker, draft.steps)), ...draft.warnings],
  });
}

export async function applyChange(
  actor: Actor,
  broker: BrokerConfig,
  change: Change,
  fingerprint?: string,
): Promise<Preview> {
  const survey = await surveyNow(broker);
  return carryOut(
    { actor, broker, action: AUDIT_ACTIONS[change.kind], fingerprint },
    survey,
    draftChange(survey, change),
  );
}
