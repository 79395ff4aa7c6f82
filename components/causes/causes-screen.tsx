"use client";

import { CircleCheck } from "lucide-react";
import { parseAsInteger, parseAsString, parseAsStringLiteral, useQueryStates } from "nuqs";
import type { ReactNode } from "react";
import { FirstRun } from "@/components/capture/first-run";
import { FilterChips } from "@/components/grid/filter-chips";
import { NoMatch } from "@/components/grid/no-match";
import { SearchBox } from "@/components/grid/search-box";
import { TimeFilter } from "@/components/grid/time-filter";
import { useView } from "@/components/grid/use-view";
import { OpenJobs } from "@/components/jobs/open-jobs";
import { useJobs } from "@/components/jobs/use-jobs";
import { useOverview } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { ShortcutHelp } from "@/components/ui/shortcut-help";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { type Causes, GROUPINGS } from "@/lib/causes/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { ActivityPanel } from "./activity-panel";
import { CAUSE_SHORTCUTS, CausesTable, GROUPING_NAMES } from "./causes-table";

const BY_OPTIONS = GROUPINGS.map((value) => ({ value, label: GROUPING_NAMES[value] }));
const LAYOUT = { by: parseAsStringLiteral(GROUPINGS).withDefault("cause"), range: parseAsString, top: parseAsInteger };
const MOST_GROUPS = 500;

export function CausesScreen(): ReactNode {
  const { view, filter, change } = useView();
  const [{ by, range, top }, setLayout] = useQueryStates(LAYOUT);

  const overview = useOverview().data;
  const { data, error, isLoading, mutate } = useApi<Causes>(
    withQuery("/api/v1/causes", { ...filter, by, range, limit: top }),
    { refreshInterval: view.q ? 10_000 : 2500 },
  );
  const jobs = useJobs(() => void mutate());
  const filtered = Object.keys(filter).length > 0;
  if (overview?.sources.length === 0 && data?.total === 0 && !filtered) return <FirstRun />;

  function content(): ReactNode {
    if (error && (!data || error.status < 500)) return <ErrorState>{error.message}</ErrorState>;
    if (!data || isLoading) return <SkeletonRows />;
    if (data.items.length === 0) {
      return filtered ? (
        <NoMatch title="No failed message matches" />
      ) : (
        <EmptyState icon={CircleCheck} title="Nothing is waiting for you">
          When messages fail, their causes appear here within seconds.
        </EmptyState>
      );
    }
    return <CausesTable causes={data} by={by} filter={filter} jobs={jobs} onChanged={() => void mutate()} />;
  }

  return (
    <Page>
      <PageHeader
        title="Causes"
        meta={
          data &&
          data.total > 0 &&
          !isLoading && (
            <span className="text-muted tabular-nums">
              {formatCount(data.total, "failed message")}, {formatCount(data.groups, by)}
            </span>
          )
        }
      />
      <OpenJobs />
      {(data || !error) && (
        <ActivityPanel
          chart={data?.chart}
          view={view}
          change={change}
          onRange={(chosen) => void setLayout({ range: chosen })}
        />
      )}
      <div className="flex flex-wrap items-center gap-2">
        <SearchBox value={view.q ?? ""} onSearch={(q) => change({ q: q || null })} />
        <TimeFilter view={view} change={change} />
        <div className="flex items-center gap-2">
          <span aria-hidden className="pl-1 text-muted text-xs max-sm:hidden">
            Group by
          </span>
          <Segmented
            label="Group by"
            value={by}
            options={BY_OPTIONS}
            onChange={(chosen) => void setLayout({ by: chosen })}
          />
        </div>
        <ShortcutHelp shortcuts={CAUSE_SHORTCUTS} />
      </div>
      <FilterChips view={view} change={change} />
      {!error && data && data.omitted.length > 0 && <Callout tone="warning">{data.omitted.join(" ")}</Callout>}
      <Panel flush>{content()}</Panel>
      {data && data.groups > data.items.length && (
        <p className="flex items-center justify-center gap-3 text-muted">
          The {formatNumber(data.items.length)} largest of {formatNumber(data.groups)}.
          {top !== MOST_GROUPS && (
            <Button size="sm" onClick={() => void setLayout({ top: MOST_GROUPS })}>
              Show more
            </Button>
          )}
        </p>
      )}

      {jobs.dialog}
    </Page>
  );
}
