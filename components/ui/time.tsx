"use client";

import clsx from "clsx";
import { type ReactNode, useSyncExternalStore } from "react";
import { formatRelative, formatTime } from "@/lib/support/format";
import { useHydrated } from "./use-hydrated";

const listeners = new Set<() => void>();
let timer: ReturnType<typeof setInterval> | undefined;
let now = 0;

/** One clock for every time on the page. */
function everySecond(listener: () => void): () => void {
  listeners.add(listener);
  timer ??= setInterval(() => {
    now = Date.now();
    for (const notify of listeners) notify();
  }, 1000);
  return () => {
    listeners.delete(listener);
    if (listeners.size > 0) return;
    clearInterval(timer);
    timer = undefined;
  };
}

function readClock(): number {
  if (Math.abs(Date.now() - now) > 1000) now = Date.now();
  return now;
}

function Relative({ at }: { at: number }): ReactNode {
  return useSyncExternalStore(everySecond, () => formatRelative(at, readClock()));
}

interface TimeProps {
  value: Date | string | number;
  absolute?: boolean;
  /** Shows an absolute time in this zone, not the browser's. */
  timeZone?: string;
  className?: string;
}

export function Time({ value, absolute, timeZone, className }: TimeProps): ReactNode {
  const hydrated = useHydrated();
  const date = new Date(value);
  const classes = clsx("whitespace-nowrap tabular-nums", className);
  // A producer can put any number in a timestamp.
  if (Number.isNaN(date.getTime())) return <span className={classes}>{String(value)}</span>;

  const utc = formatTime(date, { timeZone: "UTC", milliseconds: true });
  // The server knows neither the browser's zone nor its clock.
  if (!hydrated)
    return (
      <time key="server" dateTime={date.toISOString()} title={utc} className={classes} suppressHydrationWarning>
        {absolute ? formatTime(date, { timeZone: timeZone ?? "UTC" }) : formatRelative(date.getTime(), Date.now())}
      </time>
    );
  const title = [...new Set([formatTime(date, { milliseconds: true }), utc])].join("\n");
  return (
    <time dateTime={date.toISOString()} title={title} className={classes}>
      {absolute ? formatTime(date, { timeZone }) : <Relative at={date.getTime()} />}
    </time>
  );
}
