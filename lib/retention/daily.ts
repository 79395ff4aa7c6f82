import { Temporal } from "temporal-polyfill";
import type { Retention } from "./schemas";

/** The daily purge's latest time up to `now`, and its first after. A time that the clocks skip moves on by the gap. */
export function purgeTimes(
  { purgeAt, timeZone }: Pick<Retention, "purgeAt" | "timeZone">,
  now: Date,
): { previous: Date; next: Date } {
  const today = Temporal.Instant.fromEpochMilliseconds(now.getTime()).toZonedDateTimeISO(timeZone).toPlainDate();
  const times = [-2, -1, 0, 1].map(
    (days) => new Date(today.add({ days }).toZonedDateTime({ timeZone, plainTime: purgeAt }).epochMilliseconds),
  );
  return { previous: times.findLast((time) => time <= now) as Date, next: times.find((time) => time > now) as Date };
}
