import { offsetAt } from "@/lib/support/format";
import { type Chart, RANGES, type Range } from "./schemas";

export const TREND_POINTS = 30;

interface Window {
  range: Range;
  start: number;
  bucketMs: number;
  buckets: number;
}

/** What happened in one bucket of the chart, to the group at `place` in the list or else to those past it. */
interface Bucket {
  place: number | null;
  bucket: number;
  /** Of the sparkline. */
  point: number;
  failures: number;
  requeues: number;
}

export interface Activity {
  chart: Chart;
  /** Failures over the chart's range, for each listed group. */
  trends: number[][];
}

/** Ends with the bucket that holds `now`. Buckets are counted from midnight in the zone, as its clocks stand now. */
export function windowOf(range: Range, now: number, timeZone?: string): Window {
  const { buckets, bucketMs } = RANGES[range];
  const ahead = timeZone ? offsetAt(now, timeZone) * 60_000 : 0;
  return { range, start: (Math.floor((now + ahead) / bucketMs) + 1 - buckets) * bucketMs - ahead, bucketMs, buckets };
}

export function activityOf({ range, start, bucketMs, buckets }: Window, groups: number, rows: Bucket[]): Activity {
  const points = Array.from({ length: buckets }, (_, index) => ({
    at: start + index * bucketMs,
    failures: 0,
    requeues: 0,
  }));
  const trends = Array.from({ length: groups }, () => new Array<number>(TREND_POINTS).fill(0));
  for (const { place, bucket, point, failures, requeues } of rows) {
    const charted = points[bucket];
    if (!charted) continue;
    charted.failures += failures;
    charted.requeues += requeues;
    const trend = place === null ? undefined : trends[place];
    if (trend) (trend[point] as number) += failures;
  }
  return { chart: { range, bucketMs, points }, trends };
}
