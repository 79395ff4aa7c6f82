"use client";

import { type ReactNode, useSyncExternalStore } from "react";
import { formatRelative, formatWeekdayTime } from "@/lib/support/format";
import { type InstantOptions, readInstant } from "@/lib/time/instant";
import { everySecond, readClock } from "./clock";
import { ReadingField, type TypedFieldProps } from "./reading-field";
import { useTimeZone } from "./time-zone";

export interface TimeFieldProps extends TypedFieldProps, Pick<InstantOptions, "prefer" | "wholeDay"> {
  /** The zone that the text is read in, if not the user's. */
  timeZone?: string;
}

/** A form gets its value as an ISO 8601 time in UTC. */
export function TimeField({ prefer, wholeDay, timeZone: givenZone, ...field }: TimeFieldProps): ReactNode {
  const userZone = useTimeZone();
  const timeZone = givenZone ?? userZone;
  // "in 2h" counts from when the form is sent, however long it stays open. Rounded up, so that it is never early.
  const now = Math.ceil(useSyncExternalStore(everySecond, readClock, () => 0) / 1000) * 1000;
  return (
    <ReadingField
      placeholder={prefer === "future" ? "tomorrow 9:00" : "2 hours ago"}
      {...field}
      read={(text) => readInstant(text, { timeZone, now, prefer, wholeDay })}
      describe={(at) => `${formatWeekdayTime(at, timeZone)}, ${formatRelative(at, now)}`}
      submitAs={(at) => new Date(at).toISOString()}
    />
  );
}
