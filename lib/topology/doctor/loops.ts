import { retryLoopOf, type Survey } from "../survey";
import type { VhostQueue } from "../vhost";
import { duration, namesText } from "../wording";
import type { Fault, Fix } from "./finding";

const pathText = (cycle: VhostQueue[]): string => [...cycle, cycle[0]].map((queue) => `"${queue?.name}"`).join(" → ");

const takeOver = (queue: string): Fix => ({ label: "Take over this loop", change: { kind: "take-over-loop", queue } });

/** Nixie takes messages out of a captured queue, so a cycle through one is no cycle. */
function openCycle(survey: Survey, queue: string): VhostQueue[] | undefined {
  const cycle = survey.cycles.get(queue);
  return cycle?.some(({ captured }) => captured) ? undefined : cycle;
}

export function checkRetryLoop(survey: Survey, { name }: VhostQueue): Fault[] {
  const cycle = openCycle(survey, name);
  if (cycle?.length === 1 && survey.roleOf(name) === "work") {
    const explanation = `"${name}" dead-letters into itself, so a rejected message comes straight back, with no delay and no limit.`;
    return [{ code: "retry-loop", severity: "warning", queue: name, explanation, fix: redirect(cycle) }];
  }
  const loop = cycle && retryLoopOf(survey, name);
  if (!loop) return [];
  const explanation =
    `A message that "${name}" rejects comes back after ${duration(loop.delayMs)} (${pathText(cycle)}). Nothing in the ` +
    "broker ends this: unless the consumer counts attempts, a poison message goes round for ever and nobody sees it.";
  return [{ code: "retry-loop", severity: "warning", queue: name, explanation, fix: takeOver(name) }];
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

export function checkExpiryCycle(survey: Survey, { name }: VhostQueue): Fault[] {
  const cycle = openCycle(survey, name);
  if (!cycle?.every(({ settings }) => settings["message-ttl"])) return [];
  // One finding for the cycle: at its work queue, or failing that at the first by name.
  const work = cycle.filter((queue) => survey.roleOf(queue.name) !== "wait").map((queue) => queue.name);
  if (name !== work.sort()[0]) return [];
  const explanation =
    `Every queue on the path ${pathText(cycle)} has a TTL. When a message expires all the way round without being ` +
    "rejected, the broker sees a cycle and drops it.";
  const fix = retryLoopOf(survey, name) ? takeOver(name) : redirect(cycle);
  return [{ code: "expiry-cycle", severity: "critical", queue: name, explanation, fix }];
}
