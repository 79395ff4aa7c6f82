import clsx from "clsx";
import type { ReactNode } from "react";
import { Badge, type Tone } from "@/components/ui/badge";
import { Progress } from "@/components/ui/progress";
import { ACTIONS, type Job, type Verdict } from "@/lib/jobs/schemas";

export const jobUrl = (id: string): string => `/api/v1/jobs/${encodeURIComponent(id)}`;

export const isOpen = ({ state }: Job): boolean => state === "running" || state === "paused";

export const isScheduled = (job: Job): boolean =>
  job.state === "running" && !job.startedAt && !job.note && job.options.startAt !== undefined;

/** A cancelled job was not carried out, so it is never green, however well its first messages did. */
export function lookOf(job: Job): { label: string; tone: Tone } {
  const { state, verdict } = job;
  if (isScheduled(job)) return { label: "Scheduled", tone: "neutral" };
  if (state === "running") return { label: job.note ? "Waiting" : "Running", tone: "accent" };
  if (state === "paused") return { label: "Paused", tone: "warning" };
  if (state === "draft") return { label: "Preview", tone: "neutral" };
  const tone = verdict?.tone ?? (ACTIONS[job.action].sends ? "neutral" : "success");
  if (state === "cancelled") return { label: "Cancelled", tone: tone === "success" ? "neutral" : tone };
  // The note of a finished erasure says what it had to leave.
  if (job.action === "erase" && job.note) return { label: "Incomplete", tone: "warning" };
  if (!verdict) return { label: "Done", tone };
  return { label: job.succeeded === 0 ? "Not sent" : tone === "danger" ? "Failed again" : "Sent", tone };
}

export function JobBadge({ job }: { job: Job }): ReactNode {
  const { label, tone } = lookOf(job);
  return (
    <Badge dot tone={tone}>
      {label}
    </Badge>
  );
}

export function JobProgress({ job, className }: { job: Job; className?: string }): ReactNode {
  return (
    <Progress
      label={`Progress of job ${job.id}`}
      value={job.total - job.remaining}
      max={job.total}
      tone={lookOf(job).tone}
      className={className}
    />
  );
}

const VERDICT_COLOURS: Record<Verdict["tone"], string> = {
  neutral: "text-fg",
  success: "text-success",
  warning: "text-warning",
  danger: "text-danger",
};

/** The job's verdict and its note, as far as it has them. */
export function JobStanding({ job: { verdict, note, state }, className }: { job: Job; className?: string }): ReactNode {
  if (!verdict && !note) return null;
  return (
    <p className={clsx("wrap-anywhere", className)}>
      {note && <span className={state === "paused" ? "text-warning" : "text-fg"}>{note} </span>}
      {verdict && <span className={VERDICT_COLOURS[verdict.tone]}>{verdict.text}.</span>}
    </p>
  );
}
