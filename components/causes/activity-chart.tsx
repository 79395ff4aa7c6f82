"use client";

import { type ReactNode, useState } from "react";
import {
  Bar,
  BarChart,
  CartesianGrid,
  type MouseHandlerDataParam,
  ReferenceArea,
  ResponsiveContainer,
  Tooltip,
  XAxis,
  YAxis,
} from "recharts";
import { useTimeZone } from "@/components/ui/time-zone";
import type { Chart } from "@/lib/causes/schemas";
import { formatClock, formatCompact, formatDay, formatNumber, formatTime } from "@/lib/support/format";
import type { ChartWording } from "./chart-wording";

const TICK = { fill: "var(--color-faint)", fontSize: 11 };
const HOUR_MS = 3_600_000;

interface Props {
  chart: Chart;
  wording: ChartWording;
  /** The period that filters the screen, in milliseconds. */
  period: { from?: number; to?: number };
  onPeriod(from: Date, to: Date): void;
}

export function ActivityChart({
  chart: { points, bucketMs },
  wording: { title, series },
  period,
  onPeriod,
}: Props): ReactNode {
  const timeZone = useTimeZone();
  const [drag, setDrag] = useState<{ start: number; end: number }>();
  const timeAt = ({ activeLabel }: MouseHandlerDataParam): number | undefined =>
    activeLabel === undefined ? undefined : Number(activeLabel);
  const filtered =
    period.from || period.to
      ? points.filter(({ at }) => at + bucketMs > (period.from ?? 0) && at < (period.to ?? Number.POSITIVE_INFINITY))
      : [];
  const marked = drag ? [drag.start, drag.end].sort((a, b) => a - b) : [filtered[0]?.at, filtered.at(-1)?.at];

  function finish(): void {
    if (drag) onPeriod(new Date(Math.min(drag.start, drag.end)), new Date(Math.max(drag.start, drag.end) + bucketMs));
    setDrag(undefined);
  }

  return (
    <div
      data-testid="activity-chart"
      className="h-36 select-none [&_.recharts-wrapper]:cursor-crosshair! [&_*:focus:not(:focus-visible)]:outline-none"
    >
      <ResponsiveContainer initialDimension={{ width: 600, height: 144 }}>
        <BarChart
          title={title}
          data={points}
          barGap={0}
          barCategoryGap={1}
          margin={{ top: 8, right: 16, bottom: 0, left: 0 }}
          onMouseDown={(state) => {
            const at = timeAt(state);
            if (at) setDrag({ start: at, end: at });
          }}
          onMouseMove={(state) => setDrag((before) => before && { ...before, end: timeAt(state) ?? before.end })}
          onMouseUp={finish}
          onMouseLeave={finish}
        >
          <CartesianGrid vertical={false} stroke="var(--color-line)" />
          <XAxis
            dataKey="at"
            tick={TICK}
            tickLine={false}
            axisLine={{ stroke: "var(--color-line-strong)" }}
            height={24}
            minTickGap={56}
            tickFormatter={(at) =>
              `${bucketMs > HOUR_MS ? `${formatDay(at, timeZone, "short")} ` : ""}${formatClock(at, timeZone)}`
            }
          />
          <YAxis
            width={44}
            tick={TICK}
            tickCount={3}
            tickLine={false}
            axisLine={false}
            allowDecimals={false}
            tickFormatter={formatCompact}
          />
          <Tooltip
            isAnimationActive={false}
            cursor={{ fill: "var(--color-hover)" }}
            content={({ label }) => {
              const point = points.find(({ at }) => at === Number(label));
              return (
                point && (
                  <div className="floating px-2.5 py-1.5 text-xs tabular-nums">
                    <p className="text-muted">{formatTime(point.at, { timeZone })}</p>
                    {series.map(({ key, label: name }) => (
                      <p key={key} className="flex justify-between gap-6">
                        {name} <span className="font-medium">{formatNumber(point[key])}</span>
                      </p>
                    ))}
                  </div>
                )
              );
            }}
          />
          {marked[0] !== undefined && (
            <ReferenceArea x1={marked[0]} x2={marked[1]} fill="var(--color-accent-solid)" fillOpacity={0.14} />
          )}
          {series.map(({ key, colour }) => (
            <Bar
              key={key}
              dataKey={key}
              fill={colour}
              radius={[1, 1, 0, 0]}
              minPointSize={(value) => (value ? 2 : 0)}
              isAnimationActive={false}
            />
          ))}
        </BarChart>
      </ResponsiveContainer>
    </div>
  );
}
