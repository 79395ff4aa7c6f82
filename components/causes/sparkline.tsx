import type { ReactNode } from "react";

const HEIGHT = 20;
const STEP = 3;

export function Sparkline({ values }: { values: number[] }): ReactNode {
  const highest = Math.max(...values, 1);
  const bars = values.map((value, index) =>
    value > 0 ? `M${index * STEP + 1} ${HEIGHT}v-${Math.max((value / highest) * HEIGHT, 2.5).toFixed(1)}` : "",
  );
  return (
    <svg aria-hidden="true" width={values.length * STEP} height={HEIGHT} fill="none">
      <path d={`M0 ${HEIGHT - 0.5}h${values.length * STEP}`} stroke="var(--color-line-strong)" />
      <path d={bars.join("")} stroke="var(--color-chart-2)" strokeWidth={STEP - 1} />
    </svg>
  );
}
