import { isDeepStrictEqual } from "node:util";
import type { Policy } from "@/lib/broker/management/shapes";
import { unsupportedKeys } from "../policy-match";
import type { Survey } from "../survey";
import type { VhostQueue } from "../vhost";
import { listText, SETTING_KEYS, settingText } from "../wording";
import type { Fault } from "./finding";

/** The best policy that would give this queue the dead-letter exchange it lacks. */
export const shadowedRoute = ({ settings, matching }: VhostQueue): Policy | undefined =>
  settings["dead-letter-exchange"]
    ? undefined
    : matching.find(({ definition }) => "dead-letter-exchange" in definition);

const isSkipped = (survey: Survey, queue: VhostQueue, policy: Policy): boolean =>
  unsupportedKeys(survey.product, queue, policy).length > 0 ||
  survey.topology.passedOver?.get(queue.name)?.includes(policy) === true;

function whyNotInForce(survey: Survey, queue: VhostQueue, loser: Policy): string {
  const unsupported = unsupportedKeys(survey.product, queue, loser);
  if (unsupported.length > 0) {
    return `the broker skips it, because ${queue.type} queues do not support ${listText(unsupported)}`;
  }
  if (isSkipped(survey, queue, loser)) return "the broker reports that it does not apply it to this queue";
  const winner = queue.policy as Policy;
  return winner.priority === loser.priority
    ? `only one policy applies to a queue, and "${winner.name}" has the same priority, so the broker may pick either`
    : `only one policy applies to a queue, and "${winner.name}" has the higher priority (${winner.priority} against ${loser.priority})`;
}

export function checkPolicyShadowed(survey: Survey, queue: VhostQueue): Fault[] {
  // A policy of their own is the usual way to exempt dead-letter and wait queues from a general one.
  if (survey.roleOf(queue.name) !== "work") return [];
  const { name, policy: winner } = queue;
  return queue.matching.flatMap((loser): Fault[] => {
    if (loser === winner) return [];
    const skipped = isSkipped(survey, queue, loser);
    const losesRoute = loser === shadowedRoute(queue);
    const tied = !skipped && winner?.priority === loser.priority;
    const lost = Object.keys(loser.definition).filter((key) => {
      if (`x-${key}` in queue.arguments) return false;
      if (tied) return !isDeepStrictEqual(winner.definition[key], loser.definition[key]);
      // A routing key belongs with its exchange, and goes when that is replaced.
      return !(key in (winner?.definition ?? {})) && (key !== "dead-letter-routing-key" || losesRoute);
    });
    const atRisk = tied ? Object.keys(winner.definition).filter((key) => !(key in loser.definition)) : [];
    // One policy for each queue type, under the same pattern, is sound. So is one that is wholly for another type.
    const meantForIt =
      !winner &&
      SETTING_KEYS.some((key) => lost.includes(key) && !unsupportedKeys(survey.product, queue, loser).includes(key));
    if (lost.length + atRisk.length === 0 || (skipped && !losesRoute && !meantForIt)) return [];

    const outcome = tied
      ? `They differ in ${listText([...lost, ...atRisk])}.`
      : `The queue does not get its ${listText(lost)}${losesRoute ? ", so rejected and expired messages are lost" : ""}.`;
    return [
      {
        code: "policy-shadowed",
        severity: losesRoute ? "critical" : tied ? "warning" : "info",
        queue: name,
        subject: `policy ${loser.name}`,
        cause: `policy ${loser.name} ${skipped ? `skipped for ${queue.type} queues` : `behind ${winner?.name}`}`,
        explanation: `Policy "${loser.name}" matches "${name}", but ${whyNotInForce(survey, queue, loser)}. ${outcome}`,
        fix: losesRoute
          ? { label: "Restore dead-lettering", change: { kind: "restore-dead-lettering", queue: name } }
          : undefined,
      },
    ];
  });
}

export function checkPolicyOverridden(survey: Survey, { name, policy, settings }: VhostQueue): Fault[] {
  // A wait queue's arguments are what make it one.
  if (!policy || survey.roleOf(name) === "wait") return [];
  const overridden = SETTING_KEYS.filter(
    (key) =>
      key in policy.definition &&
      settings[key]?.source === "argument" &&
      settings[key].value !== policy.definition[key],
  );
  if (overridden.length === 0) return [];
  const differences = overridden.map(
    (key) => `${key} is ${settingText(key, settings[key]?.value)}, not ${settingText(key, policy.definition[key])}`,
  );
  const explanation =
    `"${name}" was declared with arguments that win over policy "${policy.name}": ${differences.join("; ")}. ` +
    "To change an argument, delete the queue and let the application declare it again.";
  const severity = overridden.some((key) => key.startsWith("dead-letter")) ? "warning" : "info";
  return [
    {
      code: "policy-overridden-by-argument",
      severity,
      queue: name,
      subject: `policy ${policy.name}`,
      cause: `policy ${policy.name}: ${differences.join("; ")}`,
      explanation,
    },
  ];
}
