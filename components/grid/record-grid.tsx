"use client";

import { functionalUpdate, type RowSelectionState } from "@tanstack/react-table";
import clsx from "clsx";
import { ArrowUp, SearchX } from "lucide-react";
import { usePathname } from "next/navigation";
import { type ReactNode, useRef, useState } from "react";
import { useJobs } from "@/components/jobs/use-jobs";
import { ACTION_TEXT, actionsFor } from "@/components/jobs/wording";
import { ExportMenu } from "@/components/transfer/export-menu";
import { Button } from "@/components/ui/button";
import { Callout } from "@/components/ui/callout";
import { PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { Tabs } from "@/components/ui/tabs";
import type { Filter, Selection } from "@/lib/records/filter-schema";
import type { Item } from "@/lib/records/items";
import { STATES, type State } from "@/lib/records/states";
import { formatNumber } from "@/lib/support/format";
import { toQuery, withQuery } from "@/lib/support/url";
import type { GridColumn } from "./columns";
import { FilterChips } from "./filter-chips";
import { GridTable } from "./grid-table";
import { GridToolbar } from "./grid-toolbar";
import { Pager } from "./pager";
import { seen } from "./row-actions";
import { SelectionBar } from "./selection-bar";
import { useGridTable } from "./use-grid-table";
import { useHeldPage } from "./use-held-page";
import { useRowKeys } from "./use-row-keys";
import { NO_FILTER, useView } from "./use-view";

export interface GridTab {
  state: State;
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
const NOTHING = { url: "", rows: {} as RowSelectionState, everything: false };

/** A whole screen of records. Put it inside a `Page`. */
export function RecordGrid({ title, tabs, columns, actions, filters }: Props): ReactNode {
  const path = usePathname();
  const { view, filter, change } = useView();
  const state = (view.state ?? tabs[0].state) as Filter["state"];
  const url = withQuery("/api/v1/messages", { ...view, state });
  // A selection belongs to one view, and ends with it.
  const [picked, setPicked] = useState(NOTHING);
  const { rows: rowSelection, everything } = picked.url === url ? picked : NOTHING;
  const { page, live, error, loading, fresh, touch, reload } = useHeldPage(
    url,
    Boolean(view.q),
    Object.keys(rowSelection).length > 0,
  );
  const items = page?.items ?? NO_ITEMS;

  function refresh(): void {
    setPicked(NOTHING);
    reload();
  }
  const jobs = useJobs(refresh);
  const table = useGridTable({
    name: path,
    state,
    columns,
    items,
    view,
    change,
    rowSelection,
    onRowSelectionChange: (updater) =>
      setPicked({ url, rows: functionalUpdate(updater, rowSelection), everything: false }),
  });

  const chosen = items.filter(({ id }) => rowSelection[id]);
  const wholeView = { filter: { ...filter, state } };
  const selection: Selection = everything ? wholeView : { seen: chosen.map(seen) };
  const states = everything && state !== "any" ? [state] : chosen.map((item) => item.state);
  const offered = [...new Set(states.flatMap(actionsFor))].filter((action) =>
    jobs.may(action, everything || chosen.length > 1),
  );
  const forAll = STATES.some((known) => known === state)
    ? actionsFor(state as State).filter((action) => jobs.may(action, true))
    : [];
  const mainForAll = forAll.find(
    (action) => action !== "reopen" && action !== "sendNow" && action !== "move" && action !== "cancel",
  );

  const container = useRef<HTMLDivElement>(null);
  useRowKeys({
    container,
    onMove: touch,
    onToggle: (id) => table.getRow(id).toggleSelected(),
    onClear: chosen.length > 0 ? () => setPicked(NOTHING) : undefined,
    onAction(action, id) {
      const item = items.find((each) => each.id === id);
      if (offered.includes(action)) jobs.request({ action, ...selection }, { button: action });
      else if (chosen.length === 0 && item && actionsFor(item.state).includes(action))
        jobs.request({ action, seen: [seen(item)] }, { button: item.id });
    },
  });

  function content(): ReactNode {
    if (error && (!page || error.status < 500))
      return (
        <ErrorState title={error.field === "q" ? "This search cannot be run" : undefined}>{error.message}</ErrorState>
      );
    if (!page || (loading && items.length === 0)) return <SkeletonRows />;
    if (items.length === 0 && page.total === 0) {
      if (Object.keys(filter).length === 0)
        return tabs.find((tab) => tab.state === state)?.empty ?? <EmptyState title="No messages" />;
      return (
        <EmptyState
          icon={SearchX}
          title="No message here matches"
          action={<Button onClick={() => change(NO_FILTER)}>Clear the filter</Button>}
        >
          The tabs above count the matches in each state.
        </EmptyState>
      );
    }
    return (
      <>
        <GridTable table={table} jobs={jobs} hrefOf={(id) => withQuery(`/messages/${id}`, view)} />
        <Pager page={page} view={view} change={change} />
      </>
    );
  }

  return (
    <>
      <PageHeader
        title={title}
        actions={
          <>
            {Boolean(live?.total) && <ExportMenu query={toQuery(wholeView.filter)} />}
            {actions?.(refresh)}
            {mainForAll && (
              <Button
                variant={mainForAll === "requeue" ? "primary" : "secondary"}
                icon={ACTION_TEXT[mainForAll].icon}
                disabled={!live?.total}
                pending={jobs.isPending("all")}
                onClick={() => jobs.request({ action: mainForAll, ...wholeView }, { button: "all" })}
              >
                {ACTION_TEXT[mainForAll].label.replace(/^\S+/, "$& all")}…
              </Button>
            )}
          </>
        }
      />
      <Tabs
        label="States"
        className="-mt-2"
        tabs={tabs.map((tab, index) => ({
          label: tab.label,
          count: live?.counts[tab.state],
          active: tab.state === state,
          href: withQuery(path, { ...view, state: index > 0 ? tab.state : null, cursor: null }),
        }))}
      />
      <GridToolbar view={view} change={change} state={state} table={table}>
        {filters}
      </GridToolbar>
      <FilterChips view={view} change={change} />
      {!error && page && page.omitted.length > 0 && <Callout tone="warning">{page.omitted.join(" ")}</Callout>}
      <div
        ref={container}
        aria-busy={loading}
        className={clsx("relative", loading && items.length > 0 && "pointer-events-none opacity-60")}
        onPointerMove={touch}
      >
        {fresh > 0 && (
          <Button
            size="sm"
            variant="primary"
            icon={ArrowUp}
            className="absolute -top-4.5 left-1/2 z-10 -translate-x-1/2 rounded-full!"
            onClick={refresh}
          >
            {formatNumber(fresh)} new
          </Button>
        )}
        <Panel flush>{content()}</Panel>
      </div>
      {chosen.length > 0 && (
        <SelectionBar
          selection={selection}
          jobs={jobs}
          actions={offered}
          total={live?.total ?? 0}
          count={everything ? (live?.total ?? 0) : chosen.length}
          onSelectAll={() =>
            setPicked({ url, rows: Object.fromEntries(items.map(({ id }) => [id, true])), everything: true })
          }
          onClear={() => setPicked(NOTHING)}
        />
      )}
      {jobs.dialog}
    </>
  );
}
