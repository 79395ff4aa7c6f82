"use client";

import { Download, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Button } from "@/components/ui/button";
import { Menu, MenuItem, MenuLabel } from "@/components/ui/menu";
import { Page, PageHeader } from "@/components/ui/page";
import { Pager } from "@/components/ui/pager";
import { Panel } from "@/components/ui/panel";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { useDebounced } from "@/components/ui/use-debounced";
import type { AuditPage } from "@/lib/access/audit-search";
import { withQuery } from "@/lib/support/url";
import { AuditFilters } from "./audit-filters";
import { AuditTable } from "./audit-table";
import { useAuditView } from "./use-audit-view";

export function AuditLog({ actions }: { actions: string[] }): ReactNode {
  const [view, setView] = useAuditView();
  const q = useDebounced(view.q);
  const { data, error, mutate } = useApi<AuditPage>(withQuery("/api/v1/audit", { ...view, q }));
  const exportAs = (format: string): string => withQuery("/api/v1/audit/export", { ...view, cursor: null, format });
  const turnTo = (cursor: string): unknown => setView({ cursor }, { history: "push", scroll: true });

  return (
    <Page>
      <PageHeader
        title="Audit"
        description="Who did what, newest first. Entries cannot be changed."
        actions={
          <Menu trigger={<Button icon={Download}>Export</Button>}>
            <MenuLabel>Every matching entry</MenuLabel>
            <MenuItem href={exportAs("csv")}>CSV</MenuItem>
            <MenuItem href={exportAs("ndjson")}>NDJSON</MenuItem>
          </Menu>
        }
      />
      <AuditFilters actions={actions} />
      <Panel flush>
        {error ? (
          <ErrorState action={<Button onClick={() => mutate()}>Try again</Button>}>{error.message}</ErrorState>
        ) : !data ? (
          <SkeletonRows />
        ) : data.items.length === 0 ? (
          <EmptyState icon={SearchX} title="No entries match">
            Try fewer words or a longer span of days.
          </EmptyState>
        ) : (
          <AuditTable records={data.items} onPickActor={(actor) => setView({ actor, cursor: "" })} />
        )}
        <Pager
          atStart={!view.cursor}
          atEnd={!data?.nextCursor}
          onFirst={() => turnTo("")}
          onNext={() => turnTo(data?.nextCursor ?? "")}
        />
      </Panel>
    </Page>
  );
}
