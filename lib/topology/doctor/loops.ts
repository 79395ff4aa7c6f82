import { capabilitiesOf } from "@/lib/broker/capabilities";
import { formatExactDuration } from "@/lib/support/format";
import { cycleFrom } from "../cycles";
import type { SettingKey } from "../settings";
import { retryLoopOf, type Survey } from "../survey";
import type { VhostQueue } from "../vhost";
import { listText, namesText } from "../wording";
import type { Fault, Fix } from "./finding";
import { evictingKeys, limitText } from "./limits";

const pathText = (cycle: VhostQueue[]): string => [...cycle, cycle[0]].map((queue) => `"${queue?.name}"`).join(" → ");

const takeOver = (queue: string): Fix => ({ label: "Take over this loop", change: { kind: "take-over-loop", queue } });

/** Nixie takes messages out of a captured queue, so a cycle through one is no cycle. */
function openCycle(survey: Survey, queue: string): VhostQueue[] | undefined {
  const cycle = survey.cycles.get(queue);
  return cycle?.some(({ captured }) => captured) ? undefined : cycle;
}

/** The settings that make the broker move a message on from this queue. A delivery limit needs a reader. */
const movingKeys = (survey: Survey, { name, settings, consumers }: VhostQueue): SettingKey[] =>
  evictingKeys(settings).filter((key) => key !== "delivery-limit" || consumers > 0 || survey.roleOf(name) === "work");

/** A cycle that a message can go round without being rejected. Only a rejection lets it into a queue a second time. */
function droppingCycle(survey: Survey, queue: VhostQueue): VhostQueue[] | undefined {
  const movesOn = (member: VhostQueue): boolean => !member.captured && movingKeys(survey, member).length > 0;
  const cycle = survey.cycles.has(queue.name) && movesOn(queue) && cycleFrom(survey, survey.flow, queue.name, movesOn);
  if (!cycle) return undefined;
  const sharesReason = (member: VhostQueue, index: number): boolean =>
    movingKeys(survey, member).some((key) => movingKeys(survey, cycle.at(index - 1) as VhostQueue).includes(key));
  return !capabilitiesOf(survey.product).cycleNeedsSameReason || cycle.some(sharesReason) ? cycle : undefined;
}

const allExpire = (cycle: VhostQueue[]): boolean => cycle.every(({ settings }) => settings["message-ttl"]);

const cycleFate = (cycle: VhostQueue[]): string =>
  cycle.at(-1)?.atLeastOnce ? `holds it out of sight in "${cycle.at(-1)?.name}" for ever` : "drops it";

const limitsText = (survey: Survey, queue: VhostQueue): string =>
  listText(movingKeys(survey, queue).map((key) => limitText(queue.settings, key)));

const isRetryLoop = (survey: Survey, name: string): boolean => {
  const cycle = openCycle(survey, name);
  return cycle !== undefined && (cycle.length === 1 ? survey.roleOf(name) === "work" : !!retryLoopOf(survey, name));
};

export function checkRetryLoop(survey: Survey, queue: VhostQueue): Fault[] {
  const { name } = queue;
  if (!isRetryLoop(survey, name)) return [];
  const cycle = survey.cycles.get(name) as VhostQueue[];
  const dropping = droppingCycle(survey, queue);
  // That is reported as an expiry cycle, and has the same fix.
  if (dropping && allExpire(dropping)) return [];

  const loop = retryLoopOf(survey, name);
  const rejected = loop
    ? `A message that "${name}" rejects comes back after ${formatExactDuration(loop.delayMs)} (${pathText(cycle)}). Nothing in the ` +
      "broker ends this: unless the consumer counts attempts, a rejected poison message goes round for ever and nobody sees it."
    : `"${name}" dead-letters into itself, so a rejected message comes straight back, with no delay and no limit.`;
  const removed =
    dropping &&
    `"${name}" has ${limitsText(survey, queue)}. A message that is removed for that reason does not come back: the broker sees a cycle and ${cycleFate(dropping)}.`;
  return [
    {
      code: "retry-loop",
      severity: dropping ? "critical" : "warning",
      queue: name,
      cause: loop && `queue ${loop.waits[0].name}`,
      explanation: removed ? `${removed} ${rejected}` : rejected,
      fix: loop ? takeOver(name) : redirect(cycle),
    },
  ];
}

/** A policy can send a queue's dead letters elsewhere, unless an argument names the exchange. */
function redirect(cycle: VhostQueue[]): Fix | undefined {
  const queue = cycle.findLast(({ settings }) => settings["dead-letter-exchange"]?.source === "policy")?.name;
  return queue === undefined ? undefined : { label: `Protect "${queue}"`, change: { kind: "protect", queue } };
}

export function checkWaitWithoutTtl(survey: Survey, { name, settings, captured }: VhostQueue): Fault[] {
  const feeders = survey.flow.feeders(name);
  // What an application publishes there itself may carry its own expiration, but dead-lettering removes that.
  if (survey.roleOf(name) !== "wait" || settings["message-ttl"] || captured || feeders.size === 0) return [];
  const explanation =
    `"${name}" receives the dead letters of ${namesText(feeders)} and has a route onward, but no TTL and no consumer. ` +
    "Messages stay in it for ever and are never retried. Capture it, or give it a message TTL.";
  const fix: Fix = { label: "Capture this queue", change: { kind: "capture", queue: name } };
  return [{ code: "wait-queue-without-ttl", severity: "warning", queue: name, explanation, fix }];
}

export function checkExpiryCycle(survey: Survey, queue: VhostQueue): Fault[] {
  const { name } = queue;
  const cycle = droppingCycle(survey, queue);
  if (!cycle || (!allExpire(cycle) && cycle.some((member) => isRetryLoop(survey, member.name)))) return [];
  // One finding for the cycle: at its work queue, or failing that at the first by name.
  const names = cycle.map((member) => member.name).sort();
  const waitsOnly = names.every((member) => survey.roleOf(member) === "wait");
  if (name !== names.find((member) => waitsOnly || survey.roleOf(member) !== "wait")) return [];
  const explanation = allExpire(cycle)
    ? `Every queue on the path ${pathText(cycle)} has a TTL. When a message expires all the way round without being rejected, the broker sees a cycle and ${cycleFate(cycle)}.`
    : `Every queue on the path ${pathText(cycle)} removes messages by itself, and "${name}" has ${limitsText(survey, queue)}. When a message goes all the way round without being rejected, the broker sees a cycle and ${cycleFate(cycle)}.`;
  const loop = isRetryLoop(survey, name) ? retryLoopOf(survey, name) : undefined;
  const [cause, fix] = loop ? [`queue ${loop.waits[0].name}`, takeOver(name)] : [undefined, redirect(cycle)];
  return [{ code: "expiry-cycle", severity: "critical", queue: name, cause, explanation, fix }];
}
