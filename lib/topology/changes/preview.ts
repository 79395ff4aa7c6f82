import { createHash } from "node:crypto";
import type { Table } from "@/lib/broker/management/shapes";
import { formatCount } from "@/lib/support/format";
import { mergeByCause } from "../doctor/diagnose";
import { diagnoseView } from "../doctor/diagnose-view";
import { evictingKeys } from "../doctor/limits";
import type { Sight } from "../sight";
import { surveyTopology } from "../survey";
import type { VhostQueue } from "../vhost";
import { shownPolicy, type View, viewOf } from "../view";
import { namesText } from "../wording";
import type { Clash, DeclareDraft } from "./declare";
import { describeStep, type Step, type StepText, simulate, tableChanges } from "./steps";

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
  /** For each queue that it captures, how many messages will move and where to. Only a preview counts them. */
  moving?: string[];
  clash?: Clash;
  /** Sent back with the change, it makes sure that what is applied is what was shown. */
  fingerprint: string;
}

/** Effective settings, and beside them the policy's keys that Nixie does not interpret. */
function inForce({ settings, policy }: VhostQueue): Table {
  const effective = Object.entries(settings).map(([key, setting]) => [key, setting?.value]);
  return { ...policy?.definition, ...Object.fromEntries(effective) };
}

function effectsOf(before: View, after: View): QueueEffect[] {
  return [...before.queues.values()].flatMap((queue) => {
    const next = after.queues.get(queue.name) as VhostQueue;
    const changes = tableChanges(inForce(queue), inForce(next));
    const [policyBefore, policyAfter] = [queue.policy?.name ?? null, next.policy?.name ?? null];
    return changes.length > 0 || policyBefore !== policyAfter
      ? [{ queue: queue.name, policyBefore, policyAfter, changes }]
      : [];
  });
}

function tighteningWarning(before: View, after: View): string[] {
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

function newFindingWarnings(before: View, after: View): string[] {
  const known = new Set(diagnoseView(before).map(({ id }) => id));
  const fresh = mergeByCause(diagnoseView(after).filter(({ id, severity }) => !known.has(id) && severity !== "info"));
  const warnings = fresh.slice(0, NEW_FINDINGS_SHOWN).map(({ explanation }) => `Afterwards: ${explanation}`);
  const more = fresh.length - warnings.length;
  return more > 0 ? [...warnings, `The doctor would have ${formatCount(more, "more new finding")}.`] : warnings;
}

/** A fix repeats the policy that a queue has, which may name another team's queue. */
export function shownStep(sight: Sight, step: Step): StepText {
  if (!("policy" in step)) return describeStep(step);
  const replaces = step.kind === "put-policy" && step.replaces && { replaces: shownPolicy(sight, step.replaces) };
  return describeStep({ ...step, ...replaces, policy: shownPolicy(sight, step.policy) });
}

export function previewDraft(view: View, { title, steps, warnings, clash }: DeclareDraft): Preview {
  const { whole, broker, sight } = view;
  const captured = new Set([
    ...whole.captured,
    ...steps.flatMap((step) => (step.kind === "capture" ? step.queue : [])),
  ]);
  const after = viewOf(surveyTopology(simulate(whole.topology, steps), captured), broker);
  const effects = effectsOf(view, after);
  // Clients' short-lived queues come and go between a preview and its confirmation.
  const lasting = effects.filter(({ queue }) => view.roleOf(queue) !== "temporary");
  return {
    title,
    steps: steps.map((step) => shownStep(sight, step)),
    effects,
    warnings: [...warnings.map(sight.text), ...tighteningWarning(view, after), ...newFindingWarnings(view, after)],
    clash,
    fingerprint: createHash("sha256")
      .update(JSON.stringify([steps, lasting]))
      .digest("hex")
      .slice(0, 32),
  };
}
