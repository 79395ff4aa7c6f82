import { allOf, query, type Sql, sql } from "@/lib/db/sql";
import { type Chart, RANGES, type Range } from "./schemas";

const TREND_POINTS = 30;

/** Ends with the bucket that holds the present. */
function windowOf(range: Range): { start: number; bucketMs: number; buckets: number } {
  const { buckets, bucketMs } = RANGES[range];
  return { start: (Math.floor(Date.now() / bucketMs) + 1 - buckets) * bucketMs, bucketMs, buckets };
}

export function rangeReaching(earliest: Date | undefined): Range {
  const ranges = Object.keys(RANGES) as Range[];
  return earliest ? (ranges.find((range) => windowOf(range).start <= earliest.getTime()) ?? "30d") : "24h";
}

const bucketOf = (start: number, ms: number): Sql =>
  sql`floor((date_part('epoch', a.minute) * 1000 - ${start}::float8) / ${ms}::float8)::int`;

/** `causeConditions` are on `c`. */
export async function readChart(range: Range, causeConditions: Sql[]): Promise<Chart> {
  const { start, bucketMs, buckets } = windowOf(range);
  const rows = await query<{ bucket: number; failures: number; requeues: number }>(
    sql`SELECT ${bucketOf(start, bucketMs)} AS bucket, sum(failures)::int AS failures, sum(requeues)::int AS requeues
        FROM activity a WHERE a.minute >= ${new Date(start)}
          AND ${causeConditions.length > 0 ? sql`a.cause_id IN (SELECT id FROM cause c WHERE ${allOf(causeConditions)})` : sql`true`}
        GROUP BY 1`,
  );
  const points = Array.from({ length: buckets }, (_, index) => ({
    at: start + index * bucketMs,
    failures: 0,
    requeues: 0,
  }));
  for (const { bucket, ...counts } of rows) Object.assign(points[bucket] ?? {}, counts);
  return { range, bucketMs, points };
}

/** One row of failure counts for each list of cause ids. */
export async function readTrends(range: Range, groups: string[][]): Promise<number[][]> {
  const { start, bucketMs, buckets } = windowOf(range);
  const rows = await query<{ place: number; bucket: number; failures: number }>(
    sql`SELECT wanted.place, ${bucketOf(start, (bucketMs * buckets) / TREND_POINTS)} AS bucket, sum(failures)::int AS failures
        FROM activity a
        JOIN unnest(${groups.flat()}::bigint[], ${groups.flatMap((ids, place) => ids.map(() => place))}::int[]) AS wanted (cause_id, place) USING (cause_id)
        WHERE a.minute >= ${new Date(start)} GROUP BY 1, 2`,
  );
  const trends = groups.map(() => new Array<number>(TREND_POINTS).fill(0));
  for (const { place, bucket, failures } of rows)
    if (bucket < TREND_POINTS) (trends[place] as number[])[bucket] = failures;
  return trends;
}
