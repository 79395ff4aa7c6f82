import { capabilitiesOf } from "@/lib/broker/capabilities";
import { formatCount, formatExactDuration } from "@/lib/support/format";
import type { Sight } from "./sight";
import type { Survey } from "./survey";
import type { VhostQueue } from "./vhost";
import { namesText, sourceText } from "./wording";

export interface CaptureCheck {
  /** Why it cannot be captured at all. */
  refusal: string | null;
  warnings: string[];
}

export const missingWarning = (name: string): string =>
  `"${name}" does not exist. Nixie will wait until it is declared.`;

export const consumersWarning = (name: string, consumers: number): string =>
  `"${name}" has ${formatCount(consumers, "consumer")}. Nixie would compete for its messages, and the application would never see those it takes.`;

function waitWarning(survey: Survey, { name, settings }: VhostQueue): string[] {
  const ttl = settings["message-ttl"];
  const onward = [...survey.flow.targets(name)].filter(
    (target) => target !== name && survey.roleOf(target) !== "dead-letter",
  );
  if (!ttl || (onward.length === 0 && survey.roleOf(name) !== "wait")) return [];
  const advice = survey.cycles.has(name)
    ? 'Capturing it would stop the application\'s retries. To capture it and keep the retries, use "Take over this loop" in the doctor.'
    : "Capturing it would stop them from arriving there.";
  const where = onward.length > 0 ? ` to ${namesText(onward)}` : "";
  return [`"${name}" is a wait queue: after ${formatExactDuration(ttl.value)} its messages move on${where}. ${advice}`];
}

function deliveryLimitWarning({ product }: Survey, { name, settings }: VhostQueue): string[] {
  const limit = settings["delivery-limit"];
  if (!limit) return [];
  const fate = settings["dead-letter-exchange"] ? "dead-lettered again" : "dropped";
  // A negative limit is refused by older RabbitMQ, and empties the queue on LavinMQ.
  const remedy =
    capabilitiesOf(product).negativeDeliveryLimit === "unlimited"
      ? "Set its delivery-limit to -1."
      : "Remove the limit.";
  return [
    `"${name}" has a delivery limit of ${limit.value} (${sourceText(limit)}). Each time Nixie loses its connection, that counts as a delivery for the messages it had not stored yet. Past the limit, they are ${fate}. ${remedy}`,
  ];
}

/** `consumers` is a count fresher than the broker's statistics. */
export function judgeCapture(survey: Survey, name: string, consumers?: number): CaptureCheck {
  const queue = survey.queues.get(name);
  const refuse = (refusal: string): CaptureCheck => ({ refusal, warnings: [] });
  if (!queue) return { refusal: null, warnings: [missingWarning(name)] };
  if (queue.type === "stream") {
    return refuse(
      `"${name}" is a stream. Reading a stream does not remove its messages, so Nixie would capture them again and again.`,
    );
  }
  if (queue.exclusive) return refuse(`"${name}" is exclusive: only the connection that declared it may read it.`);

  const warnings = [...waitWarning(survey, queue), ...deliveryLimitWarning(survey, queue)];
  const others = queue.captured ? 0 : (consumers ?? queue.consumers);
  if (others > 0) {
    warnings.unshift(consumersWarning(name, others));
  } else if (survey.roleOf(name) === "work" && warnings.length === 0) {
    warnings.push(
      `Nothing marks "${name}" as a dead-letter queue. If it is a work queue, Nixie would take messages that have not failed.`,
    );
  }
  if (queue.autoDelete)
    warnings.push(`"${name}" is auto-delete: the broker deletes it as soon as Nixie stops reading it.`);
  return { refusal: null, warnings };
}

export const shownCheck = ({ text }: Sight, { refusal, warnings }: CaptureCheck): CaptureCheck => ({
  refusal: refusal && text(refusal),
  warnings: warnings.map(text),
});
