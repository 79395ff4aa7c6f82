"use client";

import clsx from "clsx";
import { type ReactNode, useSyncExternalStore } from "react";
import { formatRelative, formatTime } from "@/lib/support/format";
import { everySecond, readClock } from "./clock";
import { useTimeZone } from "./time-zone";
import { useHydrated } from "./use-hydrated";

function Relative({ at }: { at: number }): ReactNode {
  return useSyncExternalStore(everySecond, () => formatRelative(at, readClock()));
}

interface TimeProps {
  value: Date | string | number;
  absolute?: boolean;
  /** Shows an absolute time in this zone, not the user's. */
  timeZone?: string;
  className?: string;
}

export function Time({ value, absolute, timeZone, className }: TimeProps): ReactNode {
  const hydrated = useHydrated();
  const userZone = useTimeZone();
  const date = new Date(value);
  const classes = clsx("whitespace-nowrap tabular-nums", className);
  // A producer can put any number in a timestamp.
  if (Number.isNaN(date.getTime())) return <span className={classes}>{String(value)}</span>;

  const exact = [userZone, "UTC"].map((zone) => formatTime(date, { timeZone: zone, milliseconds: true }));
  const shared = { dateTime: date.toISOString(), title: [...new Set(exact)].join("\n"), className: classes };
  const fixed = absolute && formatTime(date, { timeZone: timeZone ?? userZone });
  // The server's clock and its rules for zones may differ from the browser's.
  if (!hydrated)
    return (
      <time key="server" {...shared} suppressHydrationWarning>
        {fixed || formatRelative(date.getTime(), Date.now())}
      </time>
    );
  return <time {...shared}>{fixed || <Relative at={date.getTime()} />}</time>;
}
