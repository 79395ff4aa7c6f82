import { recordAudit } from "@/lib/access/audit";
import type { AuditAction } from "@/lib/access/audit-terms";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { NoManagementApi } from "@/lib/broker/management/request";
import { bind, declareExchange, declareQueue, deletePolicy, putPolicy } from "@/lib/broker/management/write";
import { readQueue } from "@/lib/broker/passive";
import { addSource } from "@/lib/capture/sources";
import { unscoped } from "@/lib/support/caller";
import { conflict, errorText, Problem } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { forgetReading, viewNow } from "../live";
import type { Survey } from "../survey";
import type { View } from "../view";
import { listText, movingText } from "../wording";
import type { Change } from "./change";
import { confirmSteps } from "./confirm";
import type { DeclareDraft } from "./declare";
import { loopRuleWarnings, saveLoopRule } from "./loop-rule";
import { draftChange } from "./plan";
import { type Preview, previewDraft, shownStep } from "./preview";
import { describeStep, type Step } from "./steps";
import { undoSteps } from "./undo";

const STEPS_IN_AUDIT = 50;

const AUDIT_ACTIONS: Record<Change["kind"], AuditAction> = {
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
  action: AuditAction;
  /** Of the preview that the actor saw, if they saw one. */
  fingerprint?: string;
}

const isInNixie = ({ kind }: Step): boolean => kind === "capture" || kind === "create-rule";

interface Attempt {
  /** The steps that may have taken effect. */
  taken: Step[];
  failure?: { status: number; text: string };
}

/** Nixie's own steps come last, once the broker has confirmed the rest, because they cannot be taken back. */
async function attempt(actor: Actor, broker: BrokerConfig, survey: Survey, steps: Step[]): Promise<Attempt> {
  const taken: Step[] = [];
  let current: Step | undefined;
  async function run(some: Step[]): Promise<void> {
    for (current of some) {
      await runStep(actor, broker, current);
      taken.push(current);
    }
    current = undefined;
  }
  try {
    // The draft was checked against the caller's scope, and confirming it takes a list of all queues.
    await unscoped(() => run(steps.filter((step) => !isInNixie(step))));
    await unscoped(() => confirmSteps(broker, survey, taken));
    await run(steps.filter(isInNixie));
    return { taken };
  } catch (error) {
    const status = (error as Partial<Problem>).status ?? 502;
    // A request that got no answer may have been carried out all the same.
    const unanswered = status === 502 && !(error instanceof NoManagementApi);
    if (current && unanswered && !isInNixie(current)) taken.push(current);
    const text = current ? `${describeStep(current).text}: ${errorText(error)}` : errorText(error);
    return { taken, failure: { status, text } };
  }
}

function remainderText(taken: Step[], remaining: Step[]): string {
  if (taken.length === 0) return "Nothing was changed.";
  if (remaining.length === 0)
    return `Nothing was changed: Nixie took back the ${formatCount(taken.length, "step")} it had made.`;
  const steps = listText(remaining.map((step) => describeStep(step).text));
  return `Nixie could not take back ${formatCount(remaining.length, "step")}: ${steps}. If you try again, Nixie makes only the steps that are still missing.`;
}

/** A broker has no transactions, so a change that fails is taken back step by step. */
export async function carryOut(
  { actor, broker, action, fingerprint }: Order,
  view: View,
  draft: DeclareDraft,
): Promise<Preview> {
  const preview = previewDraft(view, draft);
  if (draft.steps.some(({ kind }) => kind === "create-rule")) requirePermission(actor, "rules");
  if (draft.clash) throw conflict(draft.clash.explanation);
  if (fingerprint !== undefined && fingerprint !== preview.fingerprint) {
    throw conflict("The broker has changed since this was previewed, so nothing was done. Look at the new preview.");
  }

  const { taken, failure } = await attempt(actor, broker, view.whole, draft.steps);
  const done = failure ? await unscoped(() => undoSteps(broker, view.whole, taken)) : taken;
  const error =
    failure && new Problem(failure.status, view.sight.text(`${failure.text} ${remainderText(taken, done)}`));
  forgetReading(broker);
  if (taken.length > 0) {
    const steps = done
      .slice(0, STEPS_IN_AUDIT)
      .map((step) => shownStep(view.sight, step))
      .map(({ text, details }) => [text, ...details].join("; "));
    const detail = {
      broker: broker.name,
      done: done.length,
      planned: draft.steps.length,
      steps,
      error: error?.message,
    };
    await recordAudit(actor, { action, subject: draft.subject, detail });
  }
  if (error) throw error;
  return preview;
}

async function movingTexts(broker: BrokerConfig, steps: Step[]): Promise<string[]> {
  const queues = steps.flatMap((step) => (step.kind === "capture" ? step.queue : []));
  const depthOf = (queue: string): Promise<number | null> =>
    readQueue(broker, queue).then(
      (counts) => counts?.depth ?? 0,
      () => null,
    );
  return Promise.all(queues.map(async (queue) => movingText(queue, await depthOf(queue))));
}

export async function previewChange(broker: BrokerConfig, change: Change): Promise<Preview> {
  const view = await viewNow(broker);
  const draft = draftChange(view, change);
  const warnings = [...(await loopRuleWarnings(broker, draft.steps)), ...draft.warnings];
  return { ...previewDraft(view, { ...draft, warnings }), moving: await movingTexts(broker, draft.steps) };
}

export async function applyChange(
  actor: Actor,
  broker: BrokerConfig,
  change: Change,
  fingerprint?: string,
): Promise<Preview> {
  const view = await viewNow(broker);
  return carryOut({ actor, broker, action: AUDIT_ACTIONS[change.kind], fingerprint }, view, draftChange(view, change));
}
