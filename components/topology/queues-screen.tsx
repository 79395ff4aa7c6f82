"use client";

import { Rows3 } from "lucide-react";
import { parseAsInteger, parseAsString, useQueryStates } from "nuqs";
import type { ReactNode } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { SearchInput } from "@/components/ui/input";
import { Page, PageHeader } from "@/components/ui/page";
import { Pager } from "@/components/ui/pager";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { EmptyState } from "@/components/ui/states";
import { Time } from "@/components/ui/time";
import { useDebounced } from "@/components/ui/use-debounced";
import type { Product } from "@/lib/broker/management/shapes";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { describeProduct } from "@/lib/topology/product";
import type { ListedQueue } from "@/lib/topology/queue-list";
import { BrokerPicker, Unread, useBroker } from "./broker";
import { DeclareMenu } from "./declare-forms";
import { NodeHealthStrip } from "./node-health";
import { QueueTable } from "./queue-table";

const PAGE_SIZE = 100;
const REFRESH_MS = 5000;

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
  { value: "wait", label: "Wait queues" },
];

interface QueuePage {
  broker: string;
  items: ListedQueue[];
  total: number;
  product: Product;
  readAt: string;
}

export function QueuesScreen(): ReactNode {
  const [broker, setBroker] = useBroker();
  const [{ q, role, sort, offset }, setView] = useQueryStates(VIEW);
  const mayChange = useCan("topology");
  const query = { broker, q: useDebounced(q), role: role === "all" ? null : role, sort, offset, limit: PAGE_SIZE };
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
        {page && (
          <p className="ml-auto text-muted text-xs tabular-nums">
            {formatCount(page.total, "queue")}, read <Time value={page.readAt} />
          </p>
        )}
      </div>
      <Panel flush>
        {!page ? (
          <Unread error={error} retry={mutate} />
        ) : page.items.length === 0 ? (
          <EmptyState
            icon={Rows3}
            title={q || role !== "all" || offset > 0 ? "No queue matches" : "There are no queues to show"}
          />
        ) : (
          <QueueTable
            broker={page.broker}
            queues={page.items}
            sort={sort}
            onSort={(value) => setView({ sort: value, offset: 0 })}
          />
        )}
        {page && (
          <Pager
            atStart={offset === 0}
            atEnd={offset + PAGE_SIZE >= page.total}
            onFirst={() => setView({ offset: 0 })}
            onPrevious={() => setView({ offset: Math.max(offset - PAGE_SIZE, 0) })}
            onNext={() => setView({ offset: offset + PAGE_SIZE })}
            summary={
              page.total > PAGE_SIZE &&
              `Page ${Math.floor(offset / PAGE_SIZE) + 1} of ${Math.ceil(page.total / PAGE_SIZE)}`
            }
          />
        )}
      </Panel>
    </Page>
  );
}
