"use client";

import clsx from "clsx";
import { Undo2 } from "lucide-react";
import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { undoDeleteAction } from "@/app/(console)/jobs/actions";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Link } from "@/components/ui/link";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { useAction } from "@/components/ui/use-action";
import { ACTIONS, type Job, replays } from "@/lib/jobs/schemas";
import type { JobOutcome } from "@/lib/records/filter-schema";
import { isScheduleState } from "@/lib/records/states";
import { formatDuration, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { CameBack } from "./came-back";
import { JobControls } from "./job-controls";
import { JobFacts } from "./job-facts";
import { JobNotices } from "./job-notices";
import { isOpen, JobBadge, JobProgress, jobUrl } from "./job-parts";
import { ACTION_TEXT, jobTitle, scopeText } from "./wording";

/** Without `href` when there are no messages left to list. */
function TallyCell({ href, children }: { href?: string; children: ReactNode }): ReactNode {
  const classes = "bg-surface px-4 py-3 last:odd:max-sm:col-span-2";
  if (!href) return <div className={classes}>{children}</div>;
  return (
    <Link href={href} className={clsx(classes, "-outline-offset-2 hover:bg-sunken")}>
      {children}
    </Link>
  );
}

function Tally({ job }: { job: Job }): ReactNode {
  const { sends, from } = ACTIONS[job.action];
  const scheduled = isScheduleState(from[0]);
  const all: [JobOutcome, string, number, boolean][] = [
    ["succeeded", ACTION_TEXT[job.action].past, job.succeeded, true],
    ["failedAgain", "Failed again", job.failedAgain, replays(job.action)],
    ["unsendable", "Could not be sent", job.failed, sends],
    ["skipped", "Skipped", job.skipped, true],
  ];
  return (
    <div className="grid grid-cols-2 gap-px border-t bg-line sm:auto-cols-fr sm:grid-flow-col sm:grid-cols-none">
      {all
        .filter(([, , , shown]) => shown)
        .map(([outcome, label, count]) => (
          <TallyCell
            key={outcome}
            href={
              job.action === "erase"
                ? undefined
                : withQuery(scheduled ? "/scheduled" : "/messages", { state: "any", job: job.id, outcome })
            }
          >
            <span className="block text-muted text-xs first-letter:uppercase">{label}</span>{" "}
            <span
              className={clsx(
                "font-semibold text-lg tabular-nums",
                count > 0 && (outcome === "failedAgain" || outcome === "unsendable") && "text-danger",
              )}
            >
              {formatNumber(count)}
            </span>
          </TallyCell>
        ))}
    </div>
  );
}

export function JobScreen({ initial }: { initial: Job }): ReactNode {
  const router = useRouter();
  // A finished job is still read, since its messages can come back later.
  const { data: job = initial, mutate } = useApi<Job>(jobUrl(initial.id), {
    refreshInterval: (latest = initial) => (isOpen(latest) || latest.verdict?.final === false ? 700 : 3000),
  });
  const undo = useAction(undoDeleteAction, { onSuccess: ({ id }) => router.push(`/jobs/${id}`) });
  const mayUndo = useCan("delete") && job.action === "delete" && !isOpen(job) && job.succeeded > 0;

  return (
    <Page width="narrow">
      <PageHeader
        back={{ href: "/jobs", label: "Jobs" }}
        title={jobTitle(job)}
        meta={<JobBadge job={job} />}
        description={<p className="first-letter:uppercase">{scopeText(job)}</p>}
        actions={
          <>
            <JobControls job={job} onChanged={() => void mutate()} />
            {mayUndo && (
              <Button icon={Undo2} pending={undo.pending} onClick={() => undo.run(job.id)}>
                Undo
              </Button>
            )}
          </>
        }
      />
      <JobNotices job={job} onChanged={() => void mutate()} />
      <Panel flush>
        <div className="flex flex-col gap-2 p-4">
          <p className="flex justify-between gap-4 tabular-nums">
            <span className="font-medium">
              {formatNumber(job.total - job.remaining)} of {formatNumber(job.total)}
            </span>
            <span className="text-muted">
              {job.secondsLeft !== null && `About ${formatDuration(job.secondsLeft * 1000)} left`}
              {job.state === "running" && !job.startedAt && job.options.startAt && (
                <>
                  Starts <Time value={job.options.startAt} />
                </>
              )}
              {job.state === "paused" && `${formatNumber(job.remaining)} to go`}
              {job.state === "cancelled" && `${formatNumber(job.remaining)} left untouched`}
            </span>
          </p>
          <JobProgress job={job} />
        </div>
        <Tally job={job} />
      </Panel>
      {job.failedAgain > 0 && <CameBack job={job} />}
      <JobFacts job={job} />
    </Page>
  );
}
