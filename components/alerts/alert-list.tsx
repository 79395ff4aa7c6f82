"use client";

import { BellOff, CircleCheck } from "lucide-react";
import { type ReactNode, useState } from "react";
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
import { DeliveryNote } from "./delivery-note";

function AlertRow({ alert }: { alert: Alert }): ReactNode {
  const { kind, title, detail, path, openedAt, resolvedAt, deliveries } = alert;
  const latestByChannel = new Map(deliveries.map((delivery) => [delivery.channel, delivery]));
  return (
    <li className="grid gap-x-4 gap-y-1 px-4 py-3 md:grid-cols-[8.5rem_minmax(0,1fr)_auto]">
      <div>
        <Badge dot tone={resolvedAt ? "neutral" : "danger"}>
          {KINDS[kind].label}
        </Badge>
      </div>
      <div className="wrap-anywhere min-w-0">
        <Link href={path} className="font-medium hover:text-accent hover:underline">
          {title}
        </Link>
        <p className="text-muted">{detail}</p>
        <div className="mt-1 flex flex-wrap gap-x-4 gap-y-0.5 empty:hidden">
          {[...latestByChannel].map(([channel, delivery]) => (
            <DeliveryNote key={channel} delivery={delivery}>
              {channel}
            </DeliveryNote>
          ))}
        </div>
      </div>
      <div className="text-muted text-xs md:text-right">
        <Time value={openedAt} />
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
      Nixie watches for new causes, crossed thresholds, rules that give up, missed schedules, stalled capture and broker
      trouble.
    </EmptyState>
  ),
  resolved: <EmptyState icon={BellOff} title="No resolved alerts yet" />,
};

export function AlertList({ state }: { state: "open" | "resolved" }): ReactNode {
  const [cursors, setCursors] = useState<string[]>([]);
  const url = `/api/v1/alerts?state=${state}${cursors[0] ? `&cursor=${cursors[0]}` : ""}`;
  const { data, error } = useApi<AlertPage>(url, { refreshInterval: 3000 });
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
            <AlertRow key={alert.id} alert={alert} />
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
