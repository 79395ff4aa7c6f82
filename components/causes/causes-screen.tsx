"use client";

import clsx from "clsx";
import { CircleCheck } from "lucide-react";
import { parseAsInteger, parseAsString, parseAsStringLiteral, useQueryStates } from "nuqs";
import type { ReactNode } from "react";
import { FirstRun } from "@/components/capture/first-run";
import type { Counts } from "@/components/grid/counts";
import { FilterChips } from "@/components/grid/filter-chips";
import { NoMatch } from "@/components/grid/no-match";
import { TimeFilter } from "@/components/grid/time-filter";
import { useView } from "@/components/grid/use-view";
import { OpenJobs } from "@/components/jobs/open-jobs";
import { useJobs } from "@/components/jobs/use-jobs";
import { OtherMatches } from "@/components/search/other-matches";
import { RefusedSearch, refusalOf } from "@/components/search/refusal";
import { SearchBox } from "@/components/search/search-box";
import { SearchNotes } from "@/components/search/search-notes";
import { useOverview } from "@/components/status/use-overview";
import { Button } from "@/components/ui/button";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { ShortcutHelp } from "@/components/ui/shortcut-help";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { useTimeZone } from "@/components/ui/time-zone";
import { useSlowApi } from "@/components/ui/use-slow-api";
import { type Causes, GROUPINGS } from "@/lib/causes/schemas";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { ActivityPanel } from "./activity-panel";
import { CAUSE_SHORTCUTS, CausesTable, GROUPING_NAMES } from "./causes-table";
import { wordingFor } from "./chart-wording";
import { SelectedCauses } from "./selected-causes";
import { useCauseSelection } from "./use-cause-selection";

const BY_OPTIONS = GROUPINGS.map((value) => ({ value, label: GROUPING_NAMES[value] }));
const LAYOUT = { by: parseAsStringLiteral(GROUPINGS).withDefault("cause"), range: parseAsString, top: parseAsInteger };
const MOST_GROUPS = 500;

export function CausesScreen(): ReactNode {
  const { view, filter, change } = useView();
  const [{ by, range, top }, setLayout] = useQueryStates(LAYOUT);

  const overview = useOverview().data;
  const timeZone = useTimeZone();
  const url = withQuery("/api/v1/causes", { ...filter, by, range, timeZone, limit: top });
  const { data, latest, error, loading, reload } = useSlowApi<Causes>(url, { refreshInterval: view.q ? 10_000 : 2500 });
  const selection = useCauseSelection(url, data?.items ?? []);
  // Asked after the causes, which would otherwise share the database with it.
  const counts = useSlowApi<Counts>(view.q && data ? withQuery("/api/v1/messages/counts", filter) : null, {
    refreshInterval: 30_000,
  });
  const refusal = refusalOf(error, view.q);

  function refresh(): void {
    selection.set([]);
    reload();
    counts.reload();
  }
  const jobs = useJobs(refresh, data?.hints);
  const filtered = Object.keys(filter).length > 0;
  if (overview?.sources.length === 0 && overview.otherSources === "none" && data?.total === 0 && !filtered)
    return <FirstRun />;

  function content(): ReactNode {
    if (refusal) return <RefusedSearch />;
    if (error && (!data || error.status < 500)) return <ErrorState>{error.message}</ErrorState>;
    if (!data) return <SkeletonRows />;
    if (data.items.length === 0) {
      return filtered ? (
        <NoMatch title="No failed message matches">
          <OtherMatches counts={counts.data} shown={["failed"]} filter={filter} />
        </NoMatch>
      ) : (
        <EmptyState icon={CircleCheck} title="Nothing is waiting for you">
          When messages fail, their causes appear here within seconds.
        </EmptyState>
      );
    }
    return (
      <CausesTable
        selection={selection}
        range={data.chart.range}
        by={by}
        filter={filter}
        jobs={jobs}
        onChanged={reload}
      />
    );
  }

  return (
    <Page>
      <PageHeader
        title="Causes"
        meta={
          data &&
          data.total > 0 && (
            <span className="text-muted tabular-nums">
              {formatCount(data.total, "failed message")}, {formatCount(data.groups, by)}
            </span>
          )
        }
      />
      <OpenJobs />
      {(latest || !error) && (
        // The chart of the search before stays, faded, so that the box below it does not jump.
        <div aria-busy={loading} inert={!data && !loading} className={clsx(latest && !data && "opacity-50")}>
          <ActivityPanel
            chart={latest?.data.chart}
            wording={wordingFor(new URLSearchParams(latest?.url.split("?")[1]))}
            view={view}
            change={change}
            onRange={(chosen) => void setLayout({ range: chosen })}
          />
        </div>
      )}
      <div className="flex flex-wrap items-start gap-2">
        <SearchBox value={view.q ?? ""} refusal={refusal} onSearch={(q) => change({ q: q || null })} />
        <TimeFilter view={view} change={change} />
        <div className="flex h-8 items-center gap-2">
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
      <SearchNotes hints={data?.hints ?? []} omitted={data?.omitted ?? []} onSearch={(q) => change({ q })} />
      {data && data.total > 0 && (
        <OtherMatches counts={counts.data} shown={["failed"]} filter={filter} className="-my-1 text-muted text-xs" />
      )}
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
      {selection.selected.length > 0 && (
        <SelectedCauses
          selected={selection.selected}
          filter={filter}
          jobs={jobs}
          onMerged={refresh}
          onClear={() => selection.set([])}
        />
      )}
      {jobs.dialog}
    </Page>
  );
}
