"use client";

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
import type { Job } from "@/lib/jobs/schemas";
import { formatDuration, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { isOpen, JobBadge, JobProgress } from "./job-parts";
import { actionTitle } from "./wording";

const Count = ({ value, alarming }: { value: number; alarming?: boolean }): ReactNode => (
  <Td numeric className={value === 0 ? "text-faint" : alarming ? "text-danger" : undefined}>
    {formatNumber(value)}
  </Td>
);

function JobRow({ job }: { job: Job }): ReactNode {
  return (
    <Tr>
      <Td className="w-full min-w-64 max-w-0 py-1.5">
        <Link href={`/jobs/${job.id}`} className="font-medium hover:underline">
          {actionTitle(job.action, job.total)}
        </Link>
        <p className="truncate text-muted text-xs first-letter:uppercase">{(isOpen(job) && job.note) || job.scope}</p>
      </Td>
      <Td>
        <JobBadge job={job} />
      </Td>
      <Td>
        <JobProgress job={job} className="w-28" />
        {job.secondsLeft !== null && (
          <p className="mt-1 whitespace-nowrap text-2xs text-faint">{formatDuration(job.secondsLeft * 1000)} left</p>
        )}
      </Td>
      <Count value={job.succeeded} />
      <Count value={job.failedAgain} alarming />
      <Count value={job.failed} alarming />
      <Count value={job.skipped} />
      <Td className="max-w-40 truncate text-muted">{job.actor}</Td>
      <Td className="text-muted">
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
              <Th>Progress</Th>
              <Th numeric>Succeeded</Th>
              <Th numeric>Failed again</Th>
              <Th numeric>Unsendable</Th>
              <Th numeric>Skipped</Th>
              <Th>By</Th>
              <Th>Created</Th>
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
