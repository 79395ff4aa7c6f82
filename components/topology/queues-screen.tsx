"use client";

import { ChevronLeft, ChevronRight, Rows3 } from "lucide-react";
import { parseAsInteger, parseAsString, useQueryStates } from "nuqs";
import { type ReactNode, useEffect, useState } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { IconButton } from "@/components/ui/button";
import { SearchInput } from "@/components/ui/input";
import { Page, PageHeader } from "@/components/ui/page";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { EmptyState } from "@/components/ui/states";
import { Time } from "@/components/ui/time";
import type { Product } from "@/lib/broker/management/shapes";
import { formatCount, formatNumber } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { describeProduct } from "@/lib/topology/product";
import type { QueueRow } from "@/lib/topology/queue-list";
import { BrokerPicker, Unread, useBroker } from "./broker";
import { DeclareMenu } from "./declare-forms";
import { NodeHealthStrip } from "./node-health";
import { QueueTable } from "./queue-table";

const PAGE_SIZE = 100;
const REFRESH_MS = 5000;
const TYPING_PAUSE_MS = 200;

const VIEW = {
  q: parseAsString.withDefault(""),
  role: parseAsString.withDefault("all"),
  sort: parseAsString.withDefault("name"),
  offset: parseAsInteger.withDefault(0),
};

const ROLES = [
  { value: "all", label: "All" },
  { value: "work", label: "Work" },
  { value: "dead-letter", label: "Dead letters" },
  { value: "wait", label: "Waits" },
];

interface QueuePage {
  items: QueueRow[];
  total: number;
  product: Product;
  readAt: string;
}

function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

function Pager({ page, offset, onMove }: { page: QueuePage; offset: number; onMove(offset: number): void }): ReactNode {
  const paged = page.total > PAGE_SIZE || offset > 0;
  return (
    <div className="ml-auto flex items-center gap-2 text-muted text-xs tabular-nums">
      <span>
        {paged &&
          page.items.length > 0 &&
          `${formatNumber(offset + 1)}–${formatNumber(offset + page.items.length)} of `}
        {formatCount(page.total, "queue")}, read <Time value={page.readAt} />
      </span>
      {paged && (
        <>
          <IconButton
            icon={ChevronLeft}
            label="Previous page"
            disabled={offset === 0}
            onClick={() => onMove(Math.max(0, offset - PAGE_SIZE))}
          />
          <IconButton
            icon={ChevronRight}
            label="Next page"
            disabled={offset + PAGE_SIZE >= page.total}
            onClick={() => onMove(offset + PAGE_SIZE)}
          />
        </>
      )}
    </div>
  );
}

export function QueuesScreen(): ReactNode {
  const [broker, setBroker] = useBroker();
  const [{ q, role, sort, offset }, setView] = useQueryStates(VIEW);
  const mayChange = useCan("topology");
  const query = { broker, q: useSettled(q), role: role === "all" ? null : role, sort, offset, limit: PAGE_SIZE };
  const { data, error, mutate } = useApi<QueuePage>(withQuery("/api/v1/queues", query), {
    refreshInterval: REFRESH_MS,
  });
  const page = error ? undefined : data;

  function switchBroker(name: string): void {
    setBroker(name);
    void setView({ offset: 0 });
  }

  const actions = (
    <>
      <BrokerPicker value={broker} onChange={switchBroker} />
      {mayChange && <DeclareMenu broker={broker} />}
    </>
  );
  return (
    <Page>
      <PageHeader title="Queues" meta={page && <Badge>{describeProduct(page.product)}</Badge>} actions={actions} />
      {!error && <NodeHealthStrip broker={broker} />}
      <div className="flex flex-wrap items-center gap-2">
        <SearchInput
          aria-label="Filter queues"
          placeholder="Filter by name"
          maxLength={255}
          className="w-64"
          value={q}
          onChange={(event) => setView({ q: event.target.value, offset: 0 })}
        />
        <Segmented
          label="Kind of queue"
          value={role}
          options={ROLES}
          onChange={(value) => setView({ role: value, offset: 0 })}
        />
        {page && <Pager page={page} offset={offset} onMove={(to) => setView({ offset: to })} />}
      </div>
      <Panel flush>
        {!page ? (
          <Unread error={error} retry={mutate} />
        ) : page.items.length === 0 ? (
          <EmptyState
            icon={Rows3}
            title={q || role !== "all" || offset > 0 ? "No queue matches" : "This vhost has no queues"}
          />
        ) : (
          <QueueTable
            broker={broker}
            queues={page.items}
            sort={sort}
            onSort={(value) => setView({ sort: value, offset: 0 })}
          />
        )}
      </Panel>
    </Page>
  );
}
