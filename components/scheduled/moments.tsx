import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { Time } from "@/components/ui/time";
import { useTimeZone } from "@/components/ui/time-zone";
import type { Moment } from "@/lib/schedule/local-time";
import { formatTime } from "@/lib/support/format";

const SHIFTS = {
  skipped: "The clocks skip the chosen time that day, so it is sent later.",
  repeated: "The clocks pass the chosen time twice that day. It is sent once, the first time.",
};

/** Each time in the chosen zone, and in the user's where that differs. */
export function Moments({ moments, timeZone }: { moments: Moment[]; timeZone: string }): ReactNode {
  const userZone = useTimeZone();
  return (
    <ol aria-label="Times" className="flex flex-col gap-2">
      {moments.map(({ at, shift }) => (
        <li key={at}>
          <div className="flex flex-wrap justify-between gap-x-3">
            <span>
              <span className="inline-block w-8 text-muted">
                {new Date(at).toLocaleDateString("en-US", { weekday: "short", timeZone })}
              </span>
              <Time value={at} absolute timeZone={timeZone} />
            </span>
            <Time value={at} className="text-muted" />
          </div>
          {formatTime(at, { timeZone: userZone }) !== formatTime(at, { timeZone }) && (
            <p className="pl-8 text-faint text-xs">{formatTime(at, { timeZone: userZone })} in your zone</p>
          )}
          {shift && (
            <Callout tone="warning" className="mt-1">
              {SHIFTS[shift]}
            </Callout>
          )}
        </li>
      ))}
    </ol>
  );
}
