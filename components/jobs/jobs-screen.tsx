"use client";

import clsx from "clsx";
import { ListChecks } from "lucide-react";
import { useQueryState } from "nuqs";
import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Link } from "@/components/ui/link";
import { Page, PageHeader } from "@/components/ui/page";
import { Pager } from "@/components/ui/pager";
import { Panel } from "@/components/ui/panel";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { Table, TableHead, Td, Th, Tr } from "@/components/ui/table";
import { Time } from "@/components/ui/time";
import { ACTIONS, type Job } from "@/lib/jobs/schemas";
import { formatDuration, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { isOpen, JobBadge, JobProgress, JobStanding } from "./job-parts";
import { ACTION_TEXT, jobTitle, scopeText } from "./wording";

const Count = ({ value, alarming }: { value: number; alarming?: boolean }): ReactNode => (
  <Td numeric className={clsx("max-xl:hidden", value === 0 ? "text-faint" : alarming && "text-danger")}>
    {formatNumber(value)}
  </Td>
);

function JobRow({ job }: { job: Job }): ReactNode {
  return (
    <Tr>
      <Td className="w-full md:min-w-64 max-w-0 py-1.5">
        <Link href={`/jobs/${job.id}`} className="font-medium hover:underline">
          {jobTitle(job)}
        </Link>
        <p title={scopeText(job)} className="truncate text-muted text-xs first-letter:uppercase">
          {scopeText(job)}
        </p>
        <JobStanding job={job} className="text-xs" />
        {isOpen(job) && <JobProgress job={job} className="my-1 md:hidden" />}
      </Td>
      <Td className="py-1.5">
        <JobBadge job={job} />
        <Time value={job.createdAt} className="block text-muted text-xs md:hidden" />
      </Td>
      <Td className="max-md:hidden">
        <JobProgress job={job} className="w-20" />
        {job.secondsLeft !== null && (
          <p className="mt-1 whitespace-nowrap text-2xs text-faint">{formatDuration(job.secondsLeft * 1000)} left</p>
        )}
      </Td>
      {ACTIONS[job.action].sends ? (
        <>
          <Count value={job.succeeded} />
          <Count value={job.failedAgain} alarming />
          <Count value={job.failed} alarming />
        </>
      ) : (
        <Td colSpan={3} className="text-muted tabular-nums max-xl:hidden">
          {formatNumber(job.succeeded)} {ACTION_TEXT[job.action].past}
        </Td>
      )}
      <Count value={job.skipped} />
      <Td title={job.actor} className="max-w-28 truncate text-muted max-lg:hidden">
        {job.actor}
      </Td>
      <Td className="text-muted max-md:hidden">
        <Time value={job.createdAt} />
      </Td>
    </Tr>
  );
}

export function JobsScreen(): ReactNode {
  const [cursor, setCursor] = useQueryState("cursor", { history: "push" });
  const { data, error } = useApi<{ items: Job[]; nextCursor: string | null }>(withQuery("/api/v1/jobs", { cursor }), {
    refreshInterval: 2000,
  });
  return (
    <Page>
      <PageHeader
        title="Jobs"
        description="Every action on messages. A job goes on when you close this tab, and after a restart."
      />
      <Panel flush>
        {error && !data ? (
          <ErrorState>{error.message}</ErrorState>
        ) : !data ? (
          <SkeletonRows />
        ) : data.items.length === 0 ? (
          <EmptyState icon={ListChecks} title="No jobs yet">
            Requeueing or deleting messages starts one.
          </EmptyState>
        ) : (
          <Table label="Jobs">
            <TableHead>
              <Th>Job</Th>
              <Th>State</Th>
              <Th className="max-md:hidden">Progress</Th>
              <Th numeric className="max-xl:hidden">
                Sent
              </Th>
              <Th numeric className="max-xl:hidden">
                Failed again
              </Th>
              <Th numeric className="max-xl:hidden">
                Not sent
              </Th>
              <Th numeric className="max-xl:hidden">
                Skipped
              </Th>
              <Th className="max-lg:hidden">By</Th>
              <Th className="max-md:hidden">Created</Th>
            </TableHead>
            <tbody>
              {data.items.map((job) => (
                <JobRow key={job.id} job={job} />
              ))}
            </tbody>
          </Table>
        )}
        <Pager
          atStart={!cursor}
          atEnd={!data?.nextCursor}
          onFirst={() => setCursor(null)}
          onNext={() => setCursor(data?.nextCursor ?? null)}
        />
      </Panel>
    </Page>
  );
}
