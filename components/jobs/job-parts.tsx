"use client";

import { Pause, Play, X } from "lucide-react";
import type { ReactNode } from "react";
import { commandJobAction } from "@/app/(console)/jobs/actions";
import { useCan } from "@/components/shell/actor";
import { Badge, type Tone } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { Progress } from "@/components/ui/progress";
import { useAction } from "@/components/ui/use-action";
import { ACTIONS, type Job } from "@/lib/jobs/schemas";

export const isOpen = ({ state }: Job): boolean => state === "running" || state === "paused";

function lookOf(job: Job): { label: string; tone: Tone } {
  if (job.state === "running") {
    if (!job.startedAt && job.options.startAt) return { label: "Scheduled", tone: "neutral" };
    return { label: job.note ? "Waiting" : "Running", tone: "accent" };
  }
  if (job.state === "paused") return { label: "Paused", tone: "warning" };
  if (job.state === "done") return { label: "Done", tone: job.failed + job.failedAgain > 0 ? "warning" : "success" };
  return { label: job.state === "draft" ? "Preview" : "Cancelled", tone: "neutral" };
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

export function JobControls({ job, size, onChanged }: { job: Job; size?: "sm"; onChanged(): void }): ReactNode {
  const command = useAction(commandJobAction, { onSuccess: onChanged });
  const mayStop = useCan(ACTIONS[job.action].one);
  if (!isOpen(job) || !mayStop) return null;
  const paused = job.state === "paused";
  return (
    <>
      <Button
        size={size}
        icon={paused ? Play : Pause}
        variant={paused && !size ? "primary" : "secondary"}
        pending={command.pending}
        onClick={() => command.run({ id: job.id, command: paused ? "resume" : "pause" })}
      >
        {paused ? "Resume" : "Pause"}
      </Button>
      <Button size={size} icon={X} onClick={() => command.run({ id: job.id, command: "cancel" })}>
        Cancel job
      </Button>
    </>
  );
}
