import clsx from "clsx";
import { Megaphone, OctagonAlert, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Kind, Severity } from "@/lib/schedule/announcements/schemas";

export const SEVERITY_LOOKS = {
  info: { label: "Info", Icon: Megaphone, text: "text-accent", fill: "bg-accent-soft" },
  warning: { label: "Warning", Icon: TriangleAlert, text: "text-warning", fill: "bg-warning-soft" },
  critical: { label: "Critical", Icon: OctagonAlert, text: "text-danger", fill: "bg-danger-soft" },
};

export const KIND_LABELS: Record<Kind, string> = {
  reminder: "Reminder",
  notice: "Notice",
  "all-clear": "All-clear",
  moved: "New time",
  cancelled: "Cancellation",
};

export function SeverityIcon({ severity }: { severity: Severity }): ReactNode {
  const { label, Icon, text } = SEVERITY_LOOKS[severity];
  return <Icon role="img" aria-hidden={false} aria-label={label} className={clsx("mt-0.5 size-4 shrink-0", text)} />;
}
