import type { ReactNode } from "react";
import { Callout } from "@/components/ui/callout";
import { localZone } from "@/components/ui/local-time";
import { Time } from "@/components/ui/time";
import type { Moment } from "@/lib/schedule/local-time";
import { formatTime } from "@/lib/support/format";

const SHIFTS = {
  skipped: "The clocks skip the chosen time that day, so it is sent later.",
  repeated: "The clocks pass the chosen time twice that day. It is sent once, the first time.",
};

/** Each time in the chosen zone, and in the browser's where that differs. */
export function Moments({ moments, timeZone }: { moments: Moment[]; timeZone: string }): ReactNode {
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
          {formatTime(at, { timeZone: localZone() }) !== formatTime(at, { timeZone }) && (
            <p className="pl-8 text-faint text-xs">
              {formatTime(at, { timeZone: localZone() })} in {localZone()}
            </p>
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
