"use client";

import { AlarmClock, BellOff, CircleCheck, UserCheck } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useCan } from "@/components/shell/actor";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Link } from "@/components/ui/link";
import { Pager } from "@/components/ui/pager";
import { Panel } from "@/components/ui/panel";
import { EmptyState, ErrorState, SkeletonRows } from "@/components/ui/states";
import { Time } from "@/components/ui/time";
import { KINDS } from "@/lib/alerts/kinds";
import type { Alert, AlertPage } from "@/lib/alerts/schemas";
import { formatDuration } from "@/lib/support/format";
import { AlertActions } from "./alert-actions";
import { DeliveryNote } from "./delivery-note";

function AcknowledgedNote({ by, at, until }: NonNullable<Alert["acknowledged"]>): ReactNode {
  const Icon = until ? AlarmClock : UserCheck;
  return (
    <p className="mt-1 flex gap-1 text-xs">
      <Icon className="mt-0.5 size-3 shrink-0 text-muted" />
      <span>
        {until ? `Snoozed by ${by} until ` : `Acknowledged by ${by}, `}
        <Time value={until ?? at} absolute={Boolean(until)} />
      </span>
    </p>
  );
}

function AlertRow({ alert, onChanged }: { alert: Alert; onChanged(): void }): ReactNode {
  const { kind, title, detail, path, openedAt, resolvedAt, acknowledged, shared, deliveries } = alert;
  const mayAnswer = useCan("requeue");
  const latestByChannel = new Map(deliveries.map((delivery) => [delivery.channel, delivery]));
  return (
    <li className="grid gap-x-4 gap-y-1 px-4 py-3 md:grid-cols-[8.5rem_minmax(0,1fr)_auto]">
      <div>
        <Badge dot tone={resolvedAt ? "neutral" : acknowledged ? "warning" : "danger"}>
          {KINDS[kind].label}
        </Badge>
      </div>
      <div className="wrap-anywhere min-w-0">
        <Link href={path} className="font-medium hover:text-accent hover:underline">
          {title}
        </Link>
        <p className="text-muted">{detail}</p>
        {acknowledged && <AcknowledgedNote {...acknowledged} />}
        <div className="mt-1 flex flex-wrap gap-x-4 gap-y-0.5 empty:hidden">
          {[...latestByChannel].map(([channel, delivery]) => (
            <DeliveryNote key={channel} delivery={delivery}>
              {channel}
            </DeliveryNote>
          ))}
        </div>
      </div>
      <div className="flex items-center justify-between gap-x-3 gap-y-1 text-muted text-xs md:flex-col md:items-end md:justify-start">
        <Time value={openedAt} />
        {!resolvedAt && mayAnswer && !shared && <AlertActions alert={alert} onChanged={onChanged} />}
        {!resolvedAt && shared && <p className="text-faint">Affects other teams too</p>}
        {resolvedAt && (
          <p className="text-faint">lasted {formatDuration(Date.parse(resolvedAt) - Date.parse(openedAt))}</p>
        )}
      </div>
    </li>
  );
}

const EMPTY = {
  open: (
    <EmptyState icon={CircleCheck} title="All is well">
      An alert opens here when messages fail for a new reason, a threshold is crossed, or Nixie cannot capture or send.
    </EmptyState>
  ),
  resolved: <EmptyState icon={BellOff} title="No resolved alerts yet" />,
};

export function AlertList({ state }: { state: "open" | "resolved" }): ReactNode {
  const [cursors, setCursors] = useState<string[]>([]);
  const url = `/api/v1/alerts?state=${state}${cursors[0] ? `&cursor=${cursors[0]}` : ""}`;
  const { data, error, mutate } = useApi<AlertPage>(url, { refreshInterval: 3000 });
  const older = data?.nextCursor;
  return (
    <Panel flush>
      {error ? (
        <ErrorState>{error.message}</ErrorState>
      ) : !data ? (
        <SkeletonRows />
      ) : data.total === 0 ? (
        EMPTY[state]
      ) : (
        <ul aria-label="Alerts" className="divide-y">
          {data.items.map((alert) => (
            <AlertRow key={alert.id} alert={alert} onChanged={() => void mutate()} />
          ))}
        </ul>
      )}
      <Pager
        atStart={cursors.length === 0}
        atEnd={!older}
        onFirst={() => setCursors([])}
        onPrevious={() => setCursors(cursors.slice(1))}
        onNext={() => older && setCursors([older, ...cursors])}
      />
    </Panel>
  );
}
