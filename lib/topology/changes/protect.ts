import { capabilitiesOf } from "@/lib/broker/capabilities";
import { conflict } from "@/lib/support/errors";
import { formatExactDuration } from "@/lib/support/format";
import { evictingKeys, limitText } from "../doctor/limits";
import { matchPattern } from "../pattern";
import type { Survey } from "../survey";
import type { VhostQueue } from "../vhost";
import { exchangeText, listText } from "../wording";
import type { ChangeOf } from "./change";
import {
  copyWarning,
  ensureBinding,
  ensureCatcher,
  ensureFanout,
  ensureHoldingQueue,
  ownName,
  ownPolicy,
  requireQueue,
  withoutKeys,
} from "./parts";
import type { Draft, Step } from "./steps";

function refuseUnprotectable(survey: Survey, { name, type, settings, stats }: VhostQueue): void {
  if (type === "stream") throw conflict(`"${name}" is a stream, and streams do not dead-letter.`);
  const exchange = settings["dead-letter-exchange"];
  if (exchange?.source === "argument") {
    throw conflict(
      `"${name}" was declared with ${exchangeText(exchange.value)} for its dead letters, and an argument wins over any policy. Capture the queue at the end of that route instead.`,
    );
  }
  const unreadable = !stats && survey.topology.policies.find(({ pattern }) => !matchPattern(pattern, new Set([name])));
  if (unreadable) {
    throw conflict(
      `Nixie cannot evaluate the pattern of policy "${unreadable.name}", and the broker has not yet reported which policy "${name}" has. Try again in a few seconds.`,
    );
  }
}

/** The broker lets a message go round only if a consumer rejected it, and drops one that the queue itself removed. */
function refuseDroppingLoop({ product }: Survey, { name, settings }: VhostQueue): void {
  const { cycleNeedsSameReason } = capabilitiesOf(product);
  const keys = evictingKeys(settings).filter((key) => key === "message-ttl" || !cycleNeedsSameReason);
  if (keys.length === 0) return;
  throw conflict(
    `"${name}" has ${listText(keys.map((key) => limitText(settings, key)))}. A message that the broker removes for that reason would be dropped on its way round a retry loop. Protect the queue without the loop, and let a retry rule do the retrying.`,
  );
}

/** Fanout exchanges both ways, so that a message keeps its routing key and returns to this queue alone. */
function retryLoopSteps(survey: Survey, queue: VhostQueue, delayMs: number): Step[] {
  const [out, wait, back] = ["retry", "wait", "return"].map((purpose) => ownName(purpose, queue.name)) as [
    string,
    string,
    string,
  ];
  const existing = survey.queues.get(wait)?.arguments["x-message-ttl"];
  if (existing !== undefined && existing !== delayMs) {
    throw conflict(
      `"${wait}" exists with a TTL of ${formatExactDuration(Number(existing))}, which cannot be changed. Delete it on the broker once it is empty.`,
    );
  }
  return [
    ...ensureFanout(survey, back),
    ...ensureBinding(survey, back, queue.name),
    ...ensureFanout(survey, out),
    ...ensureHoldingQueue(survey, wait, queue, { "x-message-ttl": delayMs, "x-dead-letter-exchange": back }),
    ...ensureBinding(survey, out, wait),
  ];
}

export function planProtect(survey: Survey, { queue: name, retryDelayMs }: ChangeOf<"protect">): Draft {
  const queue = requireQueue(survey, name);
  refuseUnprotectable(survey, queue);
  if (retryDelayMs !== undefined) refuseDroppingLoop(survey, queue);
  const catcher = ownName("dlx", name);
  const exchange = retryDelayMs === undefined ? catcher : ownName("retry", name);
  const present = queue.settings["dead-letter-exchange"]?.value;
  const definition = {
    ...withoutKeys(queue.policy?.definition ?? {}, ["dead-letter-routing-key"]),
    "dead-letter-exchange": exchange,
  };

  const warnings = copyWarning(queue);
  if (present !== undefined && present !== exchange)
    warnings.push(`Its dead letters will no longer go to ${exchangeText(present)}.`);
  if (retryDelayMs !== undefined) {
    warnings.push(
      `A rejected message returns after ${formatExactDuration(retryDelayMs)} again and again, so the consumer must end the loop. It must count the attempts in x-death. After the last one, it must publish the message to "${catcher}" and acknowledge it. Only then does the message reach Nixie. With a retry rule instead, you need no such code.`,
    );
  }
  return {
    title: `Protect "${name}"`,
    subject: `queue ${name}`,
    // The policy comes last, so that no dead letter meets a half-built route.
    steps: [
      ...ensureCatcher(survey, catcher, ownName("dlq", name), queue),
      ...(retryDelayMs === undefined ? [] : retryLoopSteps(survey, queue, retryDelayMs)),
      ...(present === exchange ? [] : [ownPolicy(survey, "queues", name, queue.matching, definition)]),
    ],
    warnings,
  };
}
