import { Temporal } from "temporal-polyfill";
import { invalid } from "@/lib/support/errors";

export const DAYLIGHT_SAVING_RULE =
  "A local time that daylight saving skips is sent as much later as the clocks jump: 02:30 becomes 03:30. " +
  "One that it repeats is sent once, on its first pass.";

export const LONGEST_DELAY_MS = 100 * 365.25 * 86_400_000;

/** Milliseconds since 1970, and whether the daylight-saving rule had to decide them. */
export interface Moment {
  at: number;
  shift?: "skipped" | "repeated";
}

export interface When {
  delayMs?: number;
  at?: string;
  timeZone?: string;
}

export const zoned = (at: number, timeZone: string): Temporal.ZonedDateTime =>
  Temporal.Instant.fromEpochMilliseconds(at).toZonedDateTimeISO(timeZone);

export function resolveLocal(local: Temporal.PlainDateTime, timeZone: string): Moment {
  const chosen = local.toZonedDateTime(timeZone, { disambiguation: "compatible" });
  const at = chosen.epochMilliseconds;
  if (!chosen.toPlainDateTime().equals(local)) return { at, shift: "skipped" };
  const later = local.toZonedDateTime(timeZone, { disambiguation: "later" });
  return later.epochMilliseconds === at ? { at } : { at, shift: "repeated" };
}

const TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::[0-5]\d(?:\.\d{1,9})?)?(Z|[+-]\d\d(?::?\d\d)?)?$/i;
/** Whether the API takes this spelling of a time. */
export const isIsoTime = (text: string): boolean => TIME.test(text);

// Rounding down would send early.
const UP = { smallestUnit: "millisecond", roundingMode: "ceil" } as const;

/** A time with an offset stands by itself; one without is read in `timeZone`. */
export function readTime(field: string, text: string, timeZone: string | undefined): Moment {
  const match = TIME.exec(text);
  if (!match) throw invalid(field, "Expected a time such as 2027-01-31T09:00:00Z, or 2027-01-31T09:00 with a zone.");
  const zone = match[1] ? null : timeZone;
  if (zone === undefined) throw invalid("timeZone", "A time without an offset needs a zone, such as Europe/Berlin.");
  try {
    if (zone === null) return { at: Temporal.Instant.from(text).round(UP).epochMilliseconds };
    return resolveLocal(Temporal.PlainDateTime.from(text).round(UP), zone);
  } catch {
    throw invalid(field, "There is no such date or time.");
  }
}

export function dueMoment({ delayMs, at, timeZone }: When, now: number): Moment {
  if (at === undefined) return { at: now + (delayMs ?? 0) };
  const moment = readTime("at", at, timeZone);
  if (moment.at < now) throw invalid("at", "That time is in the past.");
  if (moment.at > now + LONGEST_DELAY_MS) throw invalid("at", "That time is more than 100 years ahead.");
  return moment;
}
