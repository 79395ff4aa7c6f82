"use client";

import { useRouter } from "next/navigation";
import { parseAsString, useQueryState } from "nuqs";
import { type ReactNode, useState } from "react";
import { BreakdownPanel } from "@/components/breakdown/breakdown-panel";
import { ActivityPanel } from "@/components/causes/activity-panel";
import { wordingFor } from "@/components/causes/chart-wording";
import { GroupTitle } from "@/components/causes/group-title";
import { NoteDialog } from "@/components/causes/note-dialog";
import { CauseChanges } from "@/components/causes/reshape/changes";
import { MergeDialog } from "@/components/causes/reshape/merge-dialog";
import { SplitDialog } from "@/components/causes/reshape/split-dialog";
import { FilterChips } from "@/components/grid/filter-chips";
import { TimeFilter } from "@/components/grid/time-filter";
import { useView } from "@/components/grid/use-view";
import { useJobs } from "@/components/jobs/use-jobs";
import { ReasonBadge, shortType } from "@/components/messages/labels";
import { RefusedSearch, refusalOf } from "@/components/search/refusal";
import { SearchBox } from "@/components/search/search-box";
import { SearchNotes } from "@/components/search/search-notes";
import { useCan } from "@/components/shell/actor";
import { useHasManyBrokers } from "@/components/status/use-overview";
import { useApi } from "@/components/ui/api";
import { ButtonLink } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { Page, PageHeader } from "@/components/ui/page";
import { Time } from "@/components/ui/time";
import { useTimeZone } from "@/components/ui/time-zone";
import { useSlowApi } from "@/components/ui/use-slow-api";
import type { Causes } from "@/lib/causes/schemas";
import type { Filter } from "@/lib/records/filter-schema";
import type { Page as MessagePage } from "@/lib/records/list";
import type { Story } from "@/lib/story/story";
import { formatNumber } from "@/lib/support/format";
import { toQuery, withQuery } from "@/lib/support/url";
import { CauseActions } from "./cause-actions";
import { LatestMessages } from "./latest-messages";
import { SamplePanel } from "./sample-panel";
import { CountsPanel, NotePanel, RequeuesPanel, RulePanel } from "./side-panels";
import { Standing } from "./standing";

const LISTED_MESSAGES = 5;

function Facts({ story: { queue, broker, reasons, messageTypes, firstSeen } }: { story: Story }): ReactNode {
  const showBroker = useHasManyBrokers();
  return (
    <div className="flex flex-wrap items-center gap-x-2.5 gap-y-1 text-xs">
      <span className="font-mono">{queue ?? "origin unknown"}</span>
      {showBroker && <span>on {broker}</span>}
      {reasons.map((reason) => (
        <ReasonBadge key={reason} reason={reason} />
      ))}
      <span className="line-clamp-1 empty:hidden">{messageTypes.map(shortType).join(", ")}</span>
      {firstSeen && (
        <span className="text-faint">
          First seen <Time value={firstSeen} />
        </span>
      )}
    </div>
  );
}

/** The search and the period narrow the breakdown, the messages and the actions. The state and the side are of the whole cause. */
export function CauseScreen({ initial }: { initial: Story }): ReactNode {
  const router = useRouter();
  const { view, filter: narrowing, change } = useView();
  const [range, setRange] = useQueryState("range", parseAsString);
  const [dialog, setDialog] = useState<{ name: "note" | "merge" | "split"; field?: string }>();
  const read = useApi<Story>(`/api/v1/causes/${initial.id}/story`, { refreshInterval: 2500 });
  const story = read.data ?? initial;
  const isSplit = story.successors.length > 0;
  const mayReshape = useCan("requeue") && !isSplit;
  const partsHref = withQuery("/", { cause: story.id });

  const isNarrowed = Object.keys(narrowing).length > 0;
  const failed: Partial<Filter> = { ...narrowing, cause: story.id };
  // Once none is failed, the page looks back at those that were.
  const filter: Partial<Filter> = story.counts.failed > 0 ? failed : { ...failed, state: "any" };
  const polling = { refreshInterval: view.q ? 10_000 : 2500 };
  const messages = useSlowApi<MessagePage>(
    withQuery("/api/v1/messages", { ...filter, limit: LISTED_MESSAGES }),
    polling,
  );
  const timeZone = useTimeZone();
  const activity = useSlowApi<Causes>(
    withQuery("/api/v1/causes", { ...failed, state: "any", range, timeZone }),
    polling,
  );
  const refusal = refusalOf(messages.error, view.q);
  const matching = isNarrowed ? messages.data?.counts.failed : story.counts.failed;

  function refresh(): void {
    void read.mutate();
    messages.reload();
    activity.reload();
  }
  const jobs = useJobs(refresh, messages.data?.hints);
  const search = (q: string): void => change({ q: q || null });
  function closeDialog(): void {
    setDialog(undefined);
    refresh();
  }
  function goToCause(id: string): void {
    if (id === initial.id) closeDialog();
    else router.push(`/causes/${id}`);
  }

  return (
    <Page>
      <PageHeader
        back={{ href: "/", label: "Causes" }}
        title={
          <span className="font-normal [&>.font-medium]:font-semibold">
            <GroupTitle group={story} by="cause" />
          </span>
        }
        description={<Facts story={story} />}
        actions={
          <CauseActions
            filter={failed}
            count={matching}
            jobs={jobs}
            mayReshape={mayReshape}
            onMerge={() => setDialog({ name: "merge" })}
            onSplit={() => setDialog({ name: "split" })}
          />
        }
      />
      {read.error ? (
        <Callout tone="danger" title="This page may be out of date">
          {read.error.message}
        </Callout>
      ) : (
        <Standing story={story} />
      )}
      {isSplit && (
        <Callout
          tone="accent"
          action={
            <ButtonLink size="sm" href={partsHref}>
              See its parts
            </ButtonLink>
          }
        >
          This cause has been split. This page shows all its parts together.
        </Callout>
      )}
      <div className="grid items-start gap-4 xl:grid-cols-[minmax(0,1fr)_21rem]">
        <div className="flex min-w-0 flex-col gap-4">
          {activity.error && !refusal && (
            <Callout tone="warning">The chart is not up to date. {activity.error.message}</Callout>
          )}
          {(activity.latest || !activity.error) && (
            <ActivityPanel
              chart={activity.latest?.data.chart}
              wording={wordingFor(toQuery(failed))}
              view={view}
              change={change}
              onRange={(chosen) => void setRange(chosen)}
            />
          )}
          <div className="flex flex-wrap items-start gap-2">
            <SearchBox value={view.q ?? ""} refusal={refusal} onSearch={search} />
            <TimeFilter view={view} change={change} />
          </div>
          <FilterChips view={view} change={change} />
          <SearchNotes hints={messages.data?.hints ?? []} omitted={messages.data?.omitted ?? []} onSearch={search} />
          {isNarrowed && matching !== undefined && story.counts.failed > 0 && (
            <p role="status" className="-my-1 text-muted text-xs">
              {formatNumber(matching)} of its {formatNumber(story.counts.failed)} failed messages match. Requeue, Repair
              and Delete take only those.
            </p>
          )}
          {refusal ? (
            <RefusedSearch />
          ) : (
            <>
              <BreakdownPanel
                // A merge or its undoing changes the messages, and not the filter.
                key={story.changes.length}
                filter={filter}
                onSearch={search}
                onChanged={refresh}
                onSplit={mayReshape ? (field) => setDialog({ name: "split", field }) : undefined}
              />
              {story.sampleId && <SamplePanel sampleId={story.sampleId} />}
              <LatestMessages filter={filter} isNarrowed={isNarrowed} messages={messages} />
            </>
          )}
        </div>
        <div className="flex min-w-0 flex-col gap-4 max-xl:contents">
          <CountsPanel story={story} />
          <RequeuesPanel story={story} />
          <NotePanel story={story} onEdit={() => setDialog({ name: "note" })} />
          <RulePanel story={story} />
          <CauseChanges cause={story} onChanged={goToCause} />
        </div>
      </div>
      {dialog?.name === "merge" && <MergeDialog ids={[story.id]} onClose={closeDialog} onDone={goToCause} />}
      {dialog?.name === "split" && (
        <SplitDialog id={story.id} field={dialog.field} onClose={closeDialog} onDone={() => router.push(partsHref)} />
      )}
      {dialog?.name === "note" && <NoteDialog causeId={story.id} note={story.note} onClose={closeDialog} />}
      {jobs.dialog}
    </Page>
  );
}
