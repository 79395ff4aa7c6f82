import type { ReactNode } from "react";
import { Time } from "@/components/ui/time";
import type { Announcement } from "@/lib/schedule/announcements/schemas";

interface Props {
  announcement: Announcement;
  className?: string;
}

/** How far away the start is. Nothing for a cancelled announcement, which has no start to count down to. */
export function Countdown({ announcement: { state, startsAt }, className }: Props): ReactNode {
  return state !== "cancelled" && <Time value={startsAt} className={className} />;
}

export function StartTime({ announcement: { state, startsAt, timeZone } }: Props): ReactNode {
  const className = state === "cancelled" ? "text-muted line-through" : undefined;
  return <Time value={startsAt} absolute timeZone={timeZone} className={className} />;
}
