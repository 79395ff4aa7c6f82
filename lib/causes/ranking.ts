// Ranks the groups of a view. There may be a hundred thousand, so only those that are listed get their details.
import { allOf, join, queryRow, type Sql, sql } from "@/lib/db/sql";
import type { Part } from "@/lib/records/draft";
import { type CompiledFilter, candidates, looksAtMessages, matches } from "@/lib/records/filter";
import { FAILURE_STATES } from "@/lib/records/states";
import { type Activity, activityOf, TREND_POINTS, windowOf } from "./activity";
import { TITLE_FIRST } from "./rows";
import { type Grouping, RANGES, type Range } from "./schemas";

export interface RankedGroup {
  groupId: string;
  broker: string;
  queue: string | null;
  reasons: string[];
  messageTypes: string[];
  errorType: string | null;
  pattern: string | null;
  part: Part[] | null;
  count: number;
  causes: number;
  /** Of the listed messages' latest failures, in milliseconds since 1970. */
  oldest: number | null;
  /** The earliest failure that capture has noted, whatever has become of that message. */
  sighted: number | null;
  lastSeen: number | null;
}

export interface Ranking extends Activity {
  items: RankedGroup[];
  /** Messages, and groups, including those past the limit. */
  total: number;
  groups: number;
}

const KEYS: Record<Grouping, Sql> = {
  cause: sql`c.group_id`,
  queue: sql`concat(c.broker, chr(1) || c.queue)`,
  reason: sql`c.reason`,
  type: sql`concat(chr(1) || c.message_type)`,
};
const MOST_NAMES = 5;

/** Where the figures come from. `counted` has at least `(cause_id, n)`. */
interface Source {
  counted: Sql;
  /** Whether asking again is quicker than keeping the answer. */
  isCheap?: boolean;
  /** Given some rows of `counted`, a query for `(cause_id, n, oldest, latest)`. */
  spans(rows: Sql): Sql;
  /** A query for `(cause_id, minute, failures, requeues)`. */
  activity: Sql;
}

const recordedActivity = ({ cause }: CompiledFilter): Sql =>
  sql`SELECT cause_id, minute, failures, requeues FROM activity
      WHERE ${cause.length > 0 ? sql`cause_id IN (SELECT id FROM cause c WHERE ${allOf(cause)})` : sql`true`}`;

function fromTotals(filter: CompiledFilter): Source {
  // Ordered by the whole index key, so that the planner cannot prefer walking the time index.
  const edge = (order: Sql): Sql =>
    sql`(SELECT at FROM message m WHERE m.cause_id = ANY (ARRAY[s.cause_id]) AND m.state = s.state ORDER BY ${order} LIMIT 1)`;
  return {
    counted: sql`SELECT m.cause_id, m.state, m.n FROM message_count m WHERE ${matches(filter)}`,
    isCheap: true,
    spans: (rows) =>
      sql`SELECT cause_id, n, ${edge(sql`cause_id, at`)} AS oldest, ${edge(sql`cause_id DESC, at DESC`)} AS latest
          FROM (SELECT cause_id, state, sum(n) AS n FROM (${rows}) r GROUP BY 1, 2 HAVING sum(n) > 0) s`,
    activity: recordedActivity(filter),
  };
}

function fromPeriod(filter: CompiledFilter): Source {
  return {
    counted: sql`SELECT m.cause_id, count(*)::int AS n, min(m.at) AS oldest, max(m.at) AS latest FROM message m WHERE ${matches(filter)} GROUP BY 1`,
    spans: (rows) => rows,
    activity: recordedActivity(filter),
  };
}

/** Like the recorded activity, the chart of a search covers every state, and the time outside the period picked on it. */
function fromSearch(filter: CompiledFilter): Source {
  const charted = {
    ...filter,
    states: [...new Set([...filter.states, ...FAILURE_STATES])],
    period: filter.searchedPeriod,
  };
  const minuteOf = (time: Sql): Sql => sql`date_bin('1 minute', ${time}, 'epoch')`;
  return {
    counted: sql`SELECT *, CASE WHEN is_listed THEN failures ELSE 0 END AS n FROM (
                   SELECT m.cause_id, ${minuteOf(sql`m.at`)} AS minute, ${matches({ ...filter, cause: [], message: [] })} AS is_listed,
                          CASE WHEN m.state = 'requeued' THEN ${minuteOf(sql`m.changed_at`)} END AS requeued,
                          count(*)::int AS failures, min(m.at) AS oldest, max(m.at) AS latest
                   FROM ${candidates(filter)} WHERE ${matches(charted)} GROUP BY 1, 2, 3, 4) grouped`,
    spans: (rows) => sql`SELECT * FROM (${rows}) r WHERE is_listed`,
    activity: sql`SELECT cause_id, minute, failures, 0 AS requeues FROM counted
                  UNION ALL SELECT cause_id, requeued, 0, failures FROM counted WHERE requeued IS NOT NULL`,
  };
}

function sourceOf(filter: CompiledFilter): Source {
  if (looksAtMessages(filter) || filter.searchedPeriod.length > 0) return fromSearch(filter);
  return filter.period.length > 0 ? fromPeriod(filter) : fromTotals(filter);
}

/** Without `range`, the activity covers the shortest one that reaches back to the first failure listed. */
export async function rankGroups(
  filter: CompiledFilter,
  by: Grouping,
  limit: number,
  range: Range | undefined,
  timeZone?: string,
): Promise<Ranking> {
  const { counted, isCheap, spans, activity } = sourceOf(filter);
  // In a row for one error, its other types and reasons count too, even when none of their messages is left.
  const sighted = by === "cause" ? allOf(filter.cause) : sql`c.id IN (SELECT cause_id FROM spans)`;
  const now = Date.now();
  const windows = (range ? [range] : (Object.keys(RANGES) as Range[])).map((name) => windowOf(name, now, timeZone));
  const choices = windows.map(
    ({ range, start, bucketMs, buckets }) =>
      sql`(${range}, ${start}::float8, ${bucketMs}::float8, ${(bucketMs * buckets) / TREND_POINTS}::float8)`,
  );
  const { buckets, chosen, ...ranking } = await queryRow<
    Omit<Ranking, keyof Activity> & { chosen: Range; buckets: Parameters<typeof activityOf>[2] }
  >(
    sql`WITH counted AS ${isCheap ? sql`NOT` : sql``} MATERIALIZED (${counted}
        ), ranked AS MATERIALIZED (
          SELECT ${KEYS[by]} AS key, sum(s.n)::int AS count
          FROM counted s JOIN cause c ON c.id = s.cause_id GROUP BY 1 HAVING sum(s.n) > 0
        ), members AS MATERIALIZED (
          SELECT top.place, c.*
          FROM (SELECT key, row_number() OVER (ORDER BY count DESC, key)::int - 1 AS place
                FROM (SELECT * FROM ranked ORDER BY count DESC, key LIMIT ${limit}) first) top
          JOIN cause c ON ${KEYS[by]} = top.key
        ), spans AS MATERIALIZED (
          SELECT s.cause_id, sum(s.n) AS n, min(s.oldest) AS oldest, max(s.latest) AS latest
          FROM (${spans(sql`SELECT * FROM counted WHERE cause_id IN (SELECT id FROM members)`)}) s GROUP BY 1 HAVING sum(s.n) > 0
        ), sightings AS MATERIALIZED (
          SELECT c.place, min(s.at) AS at FROM members c JOIN sighting s ON s.cause_id = c.id WHERE ${sighted} GROUP BY 1
        ), listed AS (
          SELECT c.place, min(c.group_id)::text AS "groupId", min(c.broker) AS broker, min(c.queue) AS queue,
                 (array_agg(DISTINCT c.reason))[:${MOST_NAMES}] AS reasons,
                 (array_remove(array_agg(DISTINCT c.message_type), NULL))[:${MOST_NAMES}] AS "messageTypes",
                 sum(s.n)::int AS count, count(DISTINCT c.group_id)::int AS causes,
                 round(date_part('epoch', min(s.oldest)) * 1000) AS oldest, round(date_part('epoch', max(s.latest)) * 1000) AS "lastSeen",
                 (SELECT round(date_part('epoch', at) * 1000) FROM sightings WHERE place = c.place) AS sighted
          FROM spans s JOIN members c ON c.id = s.cause_id GROUP BY 1
        ), chart AS MATERIALIZED (
          SELECT * FROM (VALUES ${join(choices)}) choice (range, start, bucket_ms, point_ms)
          ORDER BY CASE WHEN start <= coalesce((SELECT min(oldest) FROM listed), ${windowOf("24h", now, timeZone).start}) THEN start END DESC NULLS LAST, start
          LIMIT 1
        ), buckets AS (
          SELECT c.place, a.minute, sum(a.failures) AS failures, sum(a.requeues) AS requeues
          FROM (${activity}) a LEFT JOIN (SELECT id, place FROM members WHERE id IN (SELECT cause_id FROM spans)) c ON c.id = a.cause_id
          WHERE a.minute >= (SELECT to_timestamp(start / 1000) FROM chart) GROUP BY 1, 2
        )
        SELECT (SELECT coalesce(json_agg(titled ORDER BY place), '[]') FROM (
                  SELECT * FROM listed, LATERAL (SELECT error_type AS "errorType", pattern, part FROM cause c
                                                 WHERE group_id = listed."groupId"::bigint ORDER BY ${TITLE_FIRST} LIMIT 1) title) titled) AS items,
               (SELECT range FROM chart) AS chosen,
               coalesce(sum(count), 0)::int AS total, count(*)::int AS groups,
               (SELECT coalesce(json_agg(b), '[]') FROM (
                  SELECT place, floor(since_start / bucket_ms) AS bucket, floor(since_start / point_ms) AS point,
                         sum(failures) AS failures, sum(requeues) AS requeues
                  FROM buckets, chart, LATERAL (SELECT date_part('epoch', minute) * 1000 - start AS since_start) t GROUP BY 1, 2, 3) b) AS buckets
        FROM ranked`,
    filter.tx,
  );
  return { ...ranking, ...activityOf(windowOf(chosen, now, timeZone), ranking.items.length, buckets) };
}
