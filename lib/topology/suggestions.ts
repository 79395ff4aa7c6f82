import { type CaptureCheck, judgeCapture, shownCheck } from "./capture-check";
import type { Survey } from "./survey";
import type { View } from "./view";
import { namesText } from "./wording";

export interface Suggestion extends CaptureCheck {
  queue: string;
  /** Why it looks like a dead-letter queue. */
  reasons: string[];
  /** Null until the broker has statistics for it. */
  ready: number | null;
}

function reasonsFor(survey: Survey, queue: string): string[] {
  const feeders = [...survey.flow.feeders(queue)].filter(
    (feeder) => feeder !== queue && survey.roleOf(feeder) !== "wait",
  );
  const reasons = feeders.length > 0 ? [`Receives the dead letters of ${namesText(feeders)}`] : [];
  const named = survey.deadLetterNames.get(queue);
  if (named?.framework) reasons.push(`Named like an error queue of ${named.framework}`);
  else if (named && reasons.length === 0) reasons.push("Named like a dead-letter queue");
  return reasons;
}

/** Uncaptured queues that hold dead letters: the safe ones first, and of those the fullest. */
export function suggestQueues({ queues, whole: survey, sight }: View): Suggestion[] {
  const doubt = ({ refusal, warnings }: CaptureCheck): number => (refusal ? 2 : Math.min(warnings.length, 1));
  return [...queues.values()]
    .filter(({ name, captured, exclusive }) => !captured && !exclusive && survey.roleOf(name) !== "work")
    .map(({ name, stats }) => ({
      queue: name,
      reasons: reasonsFor(survey, name).map(sight.text),
      ready: stats?.ready ?? null,
    }))
    .filter(({ reasons }) => reasons.length > 0)
    .map((suggestion) => ({ ...suggestion, ...shownCheck(sight, judgeCapture(survey, suggestion.queue)) }))
    .sort((a, b) => doubt(a) - doubt(b) || (b.ready ?? 0) - (a.ready ?? 0));
}
