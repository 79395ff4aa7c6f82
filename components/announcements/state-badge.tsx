import type { ReactNode } from "react";
import { Badge, type Tone } from "@/components/ui/badge";
import type { Announcement } from "@/lib/schedule/announcements/schemas";

const LOOKS: Record<Announcement["state"], [string, Tone]> = {
  scheduled: ["Waiting", "accent"],
  recurring: ["Recurring", "accent"],
  sent: ["Sent", "success"],
  failed: ["Failed", "danger"],
  missed: ["Missed", "warning"],
  cancelled: ["Cancelled", "neutral"],
  over: ["Over", "neutral"],
};

export function StateBadge({ state }: { state: Announcement["state"] }): ReactNode {
  const [label, tone] = LOOKS[state];
  return (
    <Badge dot tone={tone}>
      {label}
    </Badge>
  );
}
