"use client";

import { Ban, CalendarClock, CircleCheck, Plus, Send, Timer } from "lucide-react";
import type { ReactNode } from "react";
import { COLUMNS, type GridColumn } from "@/components/grid/columns";
import { type GridTab, RecordGrid } from "@/components/grid/record-grid";
import { useCan } from "@/components/shell/actor";
import { ButtonLink } from "@/components/ui/button";
import { Name } from "@/components/ui/code";
import { Page } from "@/components/ui/page";
import { EmptyState } from "@/components/ui/states";
import { Time } from "@/components/ui/time";
import { ExchangeFilter, FindByKey } from "./grid-filters";

const TABS: [GridTab, ...GridTab[]] = [
  {
    state: "scheduled",
    label: "Waiting",
    empty: (
      <EmptyState icon={CalendarClock} title="Nothing is waiting">
        Schedule a message here, through the API, or by publishing it to a delay exchange.
      </EmptyState>
    ),
  },
  {
    state: "sent",
    label: "Sent",
    empty: (
      <EmptyState icon={Send} title="Nothing has been sent">
        A message is listed here once the broker has confirmed it.
      </EmptyState>
    ),
  },
  {
    state: "undelivered",
    label: "Failed",
    empty: (
      <EmptyState icon={CircleCheck} title="No send has failed">
        A message that the broker refuses or cannot route is kept here with the reason.
      </EmptyState>
    ),
  },
  {
    state: "missed",
    label: "Missed",
    empty: (
      <EmptyState icon={CircleCheck} title="Nothing was missed">
        An announcement is listed here if its time passed before Nixie could send it.
      </EmptyState>
    ),
  },
  {
    state: "cancelled",
    label: "Cancelled",
    empty: (
      <EmptyState icon={Ban} title="Nothing has been cancelled">
        A cancelled message can still be sent from here.
      </EmptyState>
    ),
  },
];

const SCHEDULED_COLUMNS: GridColumn[] = [
  {
    ...COLUMNS.time,
    header: "Due",
    width: 124,
    cell: (item) => (item.state === "cancelled" ? <Name value={null} /> : COLUMNS.time.cell(item)),
  },
  {
    id: "dueAt",
    header: "Due at",
    width: 248,
    wideOnly: true,
    minor: true,
    cell: ({ at }) => <Time absolute value={at} className="text-muted" />,
  },
  {
    id: "exchange",
    header: "Exchange",
    sort: "queue",
    width: 120,
    cell: ({ exchange }) => (exchange ? <Name value={exchange} /> : <span className="text-faint">To a queue</span>),
  },
  { ...COLUMNS.routingKey, width: 140 },
  { ...COLUMNS.type, width: 168 },
  { ...COLUMNS.error, header: "Why", sort: undefined, states: ["undelivered", "missed"] },
  COLUMNS.state,
  COLUMNS.body,
  COLUMNS.messageId,
  COLUMNS.size,
  COLUMNS.broker,
];

export function ScheduledScreen(): ReactNode {
  const maySchedule = useCan("schedule");
  return (
    <Page>
      <RecordGrid
        title="Scheduled"
        tabs={TABS}
        columns={SCHEDULED_COLUMNS}
        filters={<ExchangeFilter />}
        actions={() => (
          <>
            <FindByKey />
            <ButtonLink icon={Timer} href="/scheduled/delay-exchanges">
              Delay exchanges
            </ButtonLink>
            {maySchedule && (
              <ButtonLink variant="primary" icon={Plus} href="/scheduled/new">
                Schedule a message
              </ButtonLink>
            )}
          </>
        )}
      />
    </Page>
  );
}
