import { dueMoment, type Moment, readTime } from "@/lib/schedule/local-time";
import { invalid } from "@/lib/support/errors";
import { Recurrence } from "./recurrence";
import { type AnnouncementInput, LONGEST_SPAN_MS, type Period, type Settings } from "./schemas";

const TIMES_SHOWN = 5;
// Enough to meet the shortest gap of any weekly pattern, and February in a monthly one.
const TIMES_CHECKED = 14;

export interface Timing {
  settings: Settings;
  /** The next few starts. */
  times: [Moment, ...Moment[]];
}

export function recurrenceOf({ cron, timeZone }: Settings): Recurrence | undefined {
  if (cron === undefined) return undefined;
  if (!timeZone) throw invalid("timeZone", "A recurring announcement needs a zone, such as Europe/Berlin.");
  return new Recurrence(cron, timeZone);
}

function recurringTimes(recurrence: Recurrence, settings: Settings, now: number): Timing["times"] {
  const [first, ...rest] = recurrence.upcoming(now, TIMES_CHECKED);
  if (!first) throw invalid("cron", "This pattern never comes due.");
  const gap = Math.min(...rest.map(({ at }, index) => at - (rest[index - 1] ?? first).at));
  if (settings.remindersMs.some((lead) => lead >= gap))
    throw invalid("remindersMs", "A reminder must come after the occurrence before it. Choose a shorter one.");
  if ((settings.durationMs ?? 0) >= gap) throw invalid("durationMs", "It must end before it starts again.");
  return [first, ...rest.slice(0, TIMES_SHOWN - 1)];
}

function durationUntil(endsAt: string, start: number, { cron, durationMs, timeZone }: Settings): number {
  if (cron !== undefined) throw invalid("endsAt", 'A recurring announcement ends by "durationMs".');
  if (durationMs !== undefined) throw invalid("endsAt", 'Give either "endsAt" or "durationMs".');
  const duration = readTime("endsAt", endsAt, timeZone).at - start;
  if (duration < 1000) throw invalid("endsAt", "The end must come after the start.");
  if (duration > LONGEST_SPAN_MS) throw invalid("endsAt", "It can last at most a year.");
  return duration;
}

/** Whether the next occurrence starts or ends at another time than `told`. */
export function isMoved(told: Period, { settings: { durationMs }, times: [{ at }] }: Timing): boolean {
  const toldEnd = told.endsAt === null ? undefined : Date.parse(told.endsAt);
  return Date.parse(told.startsAt) !== at || toldEnd !== (durationMs && at + durationMs);
}

/** Checks everything about when an announcement goes. The form runs this too, as one types. */
export function readTiming(input: AnnouncementInput, now: number): Timing {
  const { delayMs, at, endsAt, ...settings } = input;
  if ([delayMs, at, settings.cron].filter((given) => given !== undefined).length !== 1)
    throw invalid("at", 'Give one of "delayMs", "at" and "cron".');
  const recurrence = recurrenceOf(settings);
  const times: Timing["times"] = recurrence ? recurringTimes(recurrence, settings, now) : [dueMoment(input, now)];
  if (endsAt !== undefined) settings.durationMs = durationUntil(endsAt, times[0].at, settings);
  if (settings.allClear && settings.durationMs === undefined) throw invalid("allClear", "An all-clear needs an end.");
  return { settings: { ...settings, remindersMs: [...new Set(settings.remindersMs)].sort((a, b) => b - a) }, times };
}
