"use client";

import { usePathname, useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { BreakdownPanel } from "@/components/breakdown/breakdown-panel";
import { EraseMatches } from "@/components/erasure/erase-button";
import { useJobs } from "@/components/jobs/use-jobs";
import { actionsFor } from "@/components/jobs/wording";
import { MessagePanel } from "@/components/messages/message-panel";
import { OtherMatches } from "@/components/search/other-matches";
import { refusalOf } from "@/components/search/refusal";
import { SearchNotes } from "@/components/search/search-notes";
import { ExportMenu } from "@/components/transfer/export-menu";
import { Callout } from "@/components/ui/callout";
import { PageHeader } from "@/components/ui/page";
import { EmptyState } from "@/components/ui/states";
import { Tabs } from "@/components/ui/tabs";
import type { Filter, Selection } from "@/lib/records/filter-schema";
import type { Item } from "@/lib/records/items";
import { isScheduleState, statesOf } from "@/lib/records/states";
import { toQuery, withQuery } from "@/lib/support/url";
import { ActOnAll } from "./act-on-all";
import type { GridColumn } from "./columns";
import { totalOf } from "./counts";
import { FilterChips } from "./filter-chips";
import { GridFrame } from "./grid-frame";
import { GridPager } from "./grid-pager";
import { GridTable } from "./grid-table";
import { GridToolbar } from "./grid-toolbar";
import { NoMatch } from "./no-match";
import { offersForRows, offersForView, seen } from "./offers";
import { SameValues } from "./same-values";
import { SelectionBar } from "./selection-bar";
import { useColumns } from "./use-columns";
import { useGridTable } from "./use-grid-table";
import { useOpenId, useOpenRow } from "./use-open-row";
import { useRowKeys } from "./use-row-keys";
import { useSelection } from "./use-selection";
import { useStillPage } from "./use-still-page";
import { useTally } from "./use-tally";
import { useView } from "./use-view";

export interface GridTab {
  state: Filter["state"];
  label: string;
  /** Shown when the tab has no rows and no filter. */
  empty: ReactNode;
}

interface Props {
  title: string;
  /** The first is the default. */
  tabs: [GridTab, ...GridTab[]];
  /** Keep it constant. The first links to the message and cannot be hidden. */
  columns: GridColumn[];
  /** Further buttons for the page's header. */
  actions?(reload: () => void): ReactNode;
  /** Further controls beside the search box; `useView` reads and changes the filter. */
  filters?: ReactNode;
}

const NO_ITEMS: Item[] = [];

/** A whole screen of records. Put it inside a `Page`. */
export function RecordGrid({ title, tabs, columns: builtIn, actions, filters }: Props): ReactNode {
  const path = usePathname();
  const router = useRouter();
  const { view, filter, change } = useView();
  const state = (view.state ?? tabs[0].state) as Filter["state"];
  const url = withQuery("/api/v1/messages", { ...view, state, count: "later" });
  const picked = useSelection(url);
  const [openId] = useOpenId();
  const still = useStillPage(url, Boolean(view.q), openId !== null || Object.keys(picked.rows).length > 0);
  const { page, live, error } = still;
  const items = page?.items ?? NO_ITEMS;
  const tally = useTally(filter, state, live);
  const { counts, hints, omitted } = tally;
  const states = statesOf({ ...filter, state });
  const total = counts && totalOf(counts, states);
  const hasMatches = Boolean((live ?? (error ? undefined : page))?.total);
  const refusal = refusalOf(error, view.q);

  function refresh(): void {
    picked.clear();
    still.reload();
    tally.reload();
  }
  const jobs = useJobs(refresh, hints);
  const columns = useColumns({ name: path, builtIn, state, view, items, isNarrowed: openId !== null });
  const panel = useOpenRow(still, { view, change });
  const hrefOf = (id: string): string => withQuery(`/messages/${id}`, { ...view, state, columns: columns.inAddress });
  const table = useGridTable({
    state,
    columns: columns.shown,
    items,
    view,
    change,
    rowSelection: picked.rows,
    onRowSelectionChange: picked.setRows,
  });

  const chosen = items.filter(({ id }) => picked.rows[id]);
  const wholeView = { ...filter, state };
  const selection: Selection = picked.everything ? { filter: wholeView } : { seen: chosen.map(seen) };
  const offers = (picked.everything && counts ? offersForView(wholeView, counts) : offersForRows(chosen)).filter(
    ({ request }) => jobs.may(request.action, request.seen?.length !== 1),
  );

  useRowKeys({
    panel: openId ? { id: openId, step: panel.step } : undefined,
    onMove: still.touch,
    onOpenPage: (id) => router.push(hrefOf(id)),
    onToggle: (id) => table.getRowModel().rowsById[id]?.toggleSelected(),
    onClear: openId ? panel.close : chosen.length > 0 ? picked.clear : undefined,
    onAction(action, id) {
      const item = items.find((each) => each.id === id);
      const [offer, another] = offers.filter(({ request }) => request.action === action);
      if (offer && !another) jobs.request(offer.request, { button: offer.label });
      else if (chosen.length === 0 && item && actionsFor(item.state).includes(action) && jobs.may(action, false))
        jobs.request({ action, seen: [seen(item)] }, { button: item.id });
    },
  });

  const empty =
    Object.keys(filter).length > 0 ? (
      <NoMatch title="No message here matches">
        <OtherMatches counts={counts} shown={states} filter={filter} />
      </NoMatch>
    ) : (
      (tabs.find((tab) => tab.state === state)?.empty ?? <EmptyState title="No messages" />)
    );

  return (
    <>
      <PageHeader
        title={title}
        actions={
          <>
            {hasMatches && <ExportMenu query={toQuery(wholeView)} />}
            <EraseMatches filter={filter} jobs={jobs} />
            {actions?.(refresh)}
            {tabs.some((tab) => tab.state === state) && (
              <ActOnAll filter={wholeView} counts={counts} disabled={!hasMatches} jobs={jobs} />
            )}
          </>
        }
      />
      <Tabs
        label="States"
        className="-mt-2"
        tabs={tabs.map((tab, index) => ({
          label: tab.label,
          count: counts
            ? totalOf(counts, statesOf({ ...filter, state: tab.state }))
            : error || tally.error
              ? undefined
              : null,
          active: tab.state === state,
          href: withQuery(path, {
            ...view,
            state: index > 0 ? tab.state : null,
            cursor: null,
            columns: columns.inAddress,
          }),
        }))}
      />
      <GridToolbar view={view} change={change} state={state} columns={columns} refusal={refusal}>
        {filters}
      </GridToolbar>
      <FilterChips view={view} change={change} />
      <SearchNotes hints={hints} omitted={omitted} onSearch={(q) => change({ q })} />
      {tally.error && !error && (
        <Callout tone="warning" title="The matches could not be counted">
          {tally.error.message}
        </Callout>
      )}
      {view.q && hasMatches && (
        <OtherMatches counts={counts} shown={states} filter={filter} className="-my-1 text-muted text-xs" />
      )}
      {hasMatches && !isScheduleState(state) && Object.keys(filter).length > 0 && (
        <BreakdownPanel folded filter={wholeView} onSearch={(q) => change({ q })} onChanged={refresh} />
      )}
      {columns.problem && (
        <Callout tone="warning" title="Some columns could not be filled">
          {columns.problem}
        </Callout>
      )}
      <div className="flex items-start gap-4">
        <GridFrame still={still} refused={refusal !== undefined} empty={empty} onShowFresh={refresh}>
          {(shown) => (
            <>
              <SameValues values={columns.same} />
              <GridTable table={table} jobs={jobs} openId={openId ?? undefined} hrefOf={hrefOf} onOpen={panel.open} />
              <GridPager page={shown} laterTotal={total} view={view} change={change} />
            </>
          )}
        </GridFrame>
        {openId && (
          <MessagePanel
            id={openId}
            href={hrefOf(openId)}
            row={items.find(({ id }) => id === openId)}
            following={panel.following}
            jobs={jobs}
            onPrevious={panel.canStep(-1) ? () => panel.step(-1) : undefined}
            onNext={panel.canStep(1) ? () => panel.step(1) : undefined}
            onClose={panel.close}
          />
        )}
      </div>
      {chosen.length > 0 && (
        <SelectionBar
          selection={selection}
          jobs={jobs}
          offers={offers}
          total={total}
          count={picked.everything ? (total ?? 0) : chosen.length}
          onSelectAll={() => picked.selectEverything(items.map(({ id }) => id))}
          onClear={picked.clear}
        />
      )}
      {jobs.dialog}
    </>
  );
}
