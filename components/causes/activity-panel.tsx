"use client";

import type { ReactNode } from "react";
import type { ViewState } from "@/components/grid/use-view";
import { Panel } from "@/components/ui/panel";
import { Segmented } from "@/components/ui/segmented";
import { Skeleton } from "@/components/ui/states";
import { useTimeZone } from "@/components/ui/time-zone";
import { type Chart, RANGES, type Range } from "@/lib/causes/schemas";
import { sum } from "@/lib/support/collections";
import { formatNumber, formatZone } from "@/lib/support/format";
import { ActivityChart } from "./activity-chart";
import type { ChartWording } from "./chart-wording";

const RANGE_OPTIONS = (Object.keys(RANGES) as Range[]).map((value) => ({ value, label: value }));

interface Props extends Pick<ViewState, "view" | "change"> {
  chart?: Chart;
  wording: ChartWording;
  onRange(range: Range): void;
}

export function ActivityPanel({ chart, wording, view, change, onRange }: Props): ReactNode {
  const timeZone = useTimeZone();
  if (!chart) return <Skeleton className="h-47 rounded-lg" />;
  return (
    <Panel flush>
      <div className="flex flex-wrap items-center gap-x-5 gap-y-2 pt-2.5 pr-2.5 pl-4">
        {wording.series.map(({ key, label, colour }) => (
          <p key={key} className="flex items-center gap-1.5 text-muted">
            <span className="size-2 rounded-xs" style={{ background: colour }} />
            {label}{" "}
            <span className="font-medium text-fg tabular-nums">
              {formatNumber(sum(chart.points.map((point) => point[key])))}
            </span>
          </p>
        ))}
        <p className="flex-1 whitespace-nowrap text-right text-faint text-xs">
          <span className="max-md:hidden">Drag to filter · </span>
          {formatZone(Date.now(), timeZone)}
        </p>
        <Segmented label="Range of the chart" value={chart.range} onChange={onRange} options={RANGE_OPTIONS} />
      </div>
      <ActivityChart
        chart={chart}
        wording={wording}
        period={{ from: view.from ? Date.parse(view.from) : undefined, to: view.to ? Date.parse(view.to) : undefined }}
        onPeriod={(from, to) => change({ from: from.toISOString(), to: to.toISOString() })}
      />
    </Panel>
  );
}
