import clsx from "clsx";
import type { ReactNode } from "react";
import type { Tone } from "./badge";

const FILLS: Record<Tone, string> = {
  neutral: "bg-control",
  accent: "bg-accent-solid",
  success: "bg-success",
  warning: "bg-warning",
  danger: "bg-danger-solid",
};

interface ProgressProps {
  /** Read out by screen readers; not shown. */
  label: string;
  value: number;
  max: number;
  tone?: Tone;
  className?: string;
}

export function Progress({ label, value, max, tone = "accent", className }: ProgressProps): ReactNode {
  const percent = max > 0 ? Math.min(100, (value / max) * 100) : 0;
  return (
    <div
      role="progressbar"
      aria-label={label}
      aria-valuenow={Math.floor(percent)}
      className={clsx("h-1.5 overflow-hidden rounded-full bg-line", className)}
    >
      <div
        className={clsx("h-full rounded-full motion-safe:transition-[width]", FILLS[tone])}
        style={{ width: `${percent}%` }}
      />
    </div>
  );
}
