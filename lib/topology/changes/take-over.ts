import { LONGEST_DELAY_MS } from "@/lib/rules/schemas";
import { conflict } from "@/lib/support/errors";
import { formatExactDuration } from "@/lib/support/format";
import { judgeCapture } from "../capture-check";
import { retryLoopOf, type Survey } from "../survey";
import { namesText } from "../wording";
import type { ChangeOf } from "./change";
import { ensureCapture, requireQueue } from "./parts";
import type { Draft, Step } from "./steps";

export function planTakeOver(survey: Survey, { queue, maxRetries }: ChangeOf<"take-over-loop">): Draft {
  const loop = retryLoopOf(survey, requireQueue(survey, queue).name);
  if (!loop) throw conflict(`"${queue}" is not the work queue of a TTL retry loop.`);
  const [wait] = loop.waits;
  if (wait.captured) throw conflict(`Nixie already captures "${wait.name}". Change its retries under Rules.`);

  // Capturing a shared wait queue takes every feeder's messages, so each needs a rule to keep being retried.
  const feeders = [...survey.flow.feeders(wait.name)];
  const loops = feeders.flatMap((feeder) => retryLoopOf(survey, feeder) ?? []);
  if (loops.some(({ delayMs }) => delayMs > LONGEST_DELAY_MS)) {
    throw conflict(`This loop waits longer than a rule can, which is ${formatExactDuration(LONGEST_DELAY_MS)}.`);
  }
  const sharing = loops.map(({ work }) => work.name).filter((name) => name !== queue);
  const strangers = feeders.filter((feeder) => feeder !== queue && !sharing.includes(feeder));
  const ttl = formatExactDuration(wait.settings["message-ttl"]?.value ?? 0);

  return {
    title: `Take over the retry loop of "${queue}"`,
    subject: `queue ${queue}`,
    // Rules first: a message captured before its rule exists would wait for a person.
    steps: [
      ...loops.map(({ work, delayMs }): Step => ({ kind: "create-rule", queue: work.name, delayMs, maxRetries })),
      ...ensureCapture(survey, wait.name),
    ],
    warnings: [
      `Nixie will empty "${wait.name}" and do the waiting itself. While Nixie is stopped, messages return after ${ttl} as they do now.`,
      `Anything an application publishes straight into "${wait.name}" as a delay would be captured too.`,
      ...(sharing.length > 0 ? [`"${wait.name}" also serves ${namesText(sharing)}, which get the same limit.`] : []),
      ...(strangers.length > 0
        ? [`It also receives the dead letters of ${namesText(strangers)}. Those will stay in Nixie and not move on.`]
        : []),
    ],
  };
}

export function planCapture(survey: Survey, { queue }: ChangeOf<"capture">): Draft {
  const { refusal, warnings } = judgeCapture(survey, requireQueue(survey, queue).name);
  if (refusal) throw conflict(refusal);
  return { title: `Capture "${queue}"`, subject: `queue ${queue}`, steps: ensureCapture(survey, queue), warnings };
}
