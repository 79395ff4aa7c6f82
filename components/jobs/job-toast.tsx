import clsx from "clsx";
import { CircleAlert, CircleCheck, Info, LoaderCircle, TriangleAlert, X } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "@/components/ui/link";
import type { Job } from "@/lib/jobs/schemas";
import { isOpen, JobProgress, lookOf } from "./job-parts";
import { jobTitle, resultText, scopeText } from "./wording";

const ICONS = {
  neutral: [Info, "text-muted"],
  accent: [LoaderCircle, "text-muted motion-safe:animate-spin"],
  success: [CircleCheck, "text-success"],
  warning: [TriangleAlert, "text-warning"],
  danger: [CircleAlert, "text-danger"],
} as const;

function textOf(job: Job): string {
  const { verdict, note } = job;
  const ending = verdict?.text ?? (isOpen(job) ? null : resultText(job));
  return [note, ending && `${ending}.`].filter(Boolean).join(" ") || "It is under way.";
}

export function JobToast({ job, onClose }: { job: Job; onClose(): void }): ReactNode {
  const { tone } = lookOf(job);
  const [Icon, colour] = ICONS[tone === "neutral" && job.verdict?.final === false ? "accent" : tone];
  return (
    <div className="flex w-full items-start gap-2.5 font-normal">
      <Icon className={clsx("mt-0.5 size-4 shrink-0", colour)} />
      <div className="wrap-anywhere min-w-0 flex-1">
        <Link href={`/jobs/${job.id}`} className="font-medium hover:underline">
          {jobTitle(job)}
        </Link>
        <p className="truncate text-muted text-xs first-letter:uppercase">{scopeText(job)}</p>
        <p className="mt-1">{textOf(job)}</p>
        {job.state === "running" && <JobProgress job={job} className="mt-2 mb-1" />}
      </div>
      <button
        type="button"
        aria-label="Dismiss"
        className="-mt-0.5 -mr-1.5 rounded-md p-1 text-faint hover:bg-hover"
        onClick={onClose}
      >
        <X className="size-4" />
      </button>
    </div>
  );
}
