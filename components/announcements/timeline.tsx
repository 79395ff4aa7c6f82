"use client";

import clsx from "clsx";
import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { ErrorState, SkeletonRows } from "@/components/ui/states";
import { useTimeZone } from "@/components/ui/time-zone";
import type { TimelineEntry } from "@/lib/schedule/announcements/timeline";
import { groupBy } from "@/lib/support/collections";
import { formatClock, formatDay, formatZone } from "@/lib/support/format";
import { KIND_LABELS, SEVERITY_LOOKS } from "./severity";

function Entry({ entry }: { entry: TimelineEntry }): ReactNode {
  const { announcementId, kind, title, severity, dueAt } = entry;
  const timeZone = useTimeZone();
  return (
    <li>
      <Link
        href={`/announcements/${announcementId}`}
        className="flex items-baseline gap-2.5 px-4 py-1.5 -outline-offset-2 hover:bg-sunken"
      >
        <time dateTime={dueAt} className="whitespace-nowrap text-muted text-xs tabular-nums">
          {formatClock(dueAt, timeZone)} {formatZone(dueAt, timeZone)}
        </time>
        <span
          className={clsx(
            "size-2 shrink-0 rounded-full border border-current",
            SEVERITY_LOOKS[severity].text,
            kind === "notice" && "bg-current",
          )}
        />
        <span className={clsx("truncate", kind !== "notice" && "text-muted")}>
          {kind !== "notice" && `${KIND_LABELS[kind]}: `}
          {title}
        </span>
      </Link>
    </li>
  );
}

export function Timeline(): ReactNode {
  const timeZone = useTimeZone();
  const { data, error } = useApi<{ items: TimelineEntry[] }>("/api/v1/announcements/timeline", {
    refreshInterval: 10_000,
  });
  return (
    <Panel flush title="Coming up" description="For a recurring announcement, the next five times are shown.">
      {error && <ErrorState>{error.message}</ErrorState>}
      {!data && !error && <SkeletonRows />}
      {data?.items.length === 0 && <p className="p-4 text-muted">Nothing is waiting to go out.</p>}
      <ol aria-label="Coming up" className="max-h-[75dvh] divide-y overflow-y-auto">
        {[...groupBy(data?.items ?? [], ({ dueAt }) => formatDay(dueAt, timeZone))].map(([day, entries]) => (
          <li key={day} className="pb-1">
            <h3 className="sticky top-0 bg-surface px-4 pt-2.5 pb-1 font-medium text-xs">{day}</h3>
            <ol>
              {entries.map((entry) => (
                <Entry key={entry.id} entry={entry} />
              ))}
            </ol>
          </li>
        ))}
      </ol>
    </Panel>
  );
}
