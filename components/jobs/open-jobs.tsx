"use client";

import type { ReactNode } from "react";
import { useOverview } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import type { Job } from "@/lib/jobs/schemas";
import { formatDuration } from "@/lib/support/format";
import { JobControls } from "./job-controls";
import { JobBadge, JobProgress, JobStanding } from "./job-parts";
import { SendAnyway } from "./send-anyway";
import { jobTitle, scopeText } from "./wording";

/** Jobs under way, so that nobody starts the same one twice or overlooks one that has paused. */
export function OpenJobs(): ReactNode {
  const any = Boolean(useOverview().data?.openJobs);
  const { data, mutate } = useApi<{ items: Job[] }>(any ? "/api/v1/jobs?active=true&limit=5" : null, {
    refreshInterval: 1500,
  });
  if (!any || !data?.items.length) return null;
  return (
    <Panel flush>
      <ul aria-label="Jobs under way" className="divide-y">
        {data.items.map((job) => (
          <li key={job.id} className="flex flex-wrap items-center gap-x-4 gap-y-2 px-4 py-2">
            <div className="min-w-0 flex-1 basis-72">
              <div className="flex items-center gap-2.5">
                <JobBadge job={job} />
                <Link href={`/jobs/${job.id}`} className="shrink-0 font-medium hover:underline">
                  {jobTitle(job)}
                </Link>
                <JobProgress job={job} className="w-24 min-w-8" />
                <span className="min-w-0 flex-1 truncate text-muted first-letter:uppercase max-sm:hidden">
                  {job.secondsLeft === null ? scopeText(job) : `${formatDuration(job.secondsLeft * 1000)} left`}
                </span>
              </div>
              <JobStanding job={job} className="mt-1 text-xs" />
            </div>
            <div className="flex gap-2 empty:hidden">
              <SendAnyway job={job} onChanged={() => void mutate()} />
              <JobControls job={job} size="sm" onChanged={() => void mutate()} />
            </div>
          </li>
        ))}
      </ul>
    </Panel>
  );
}
