// Draws some of the messages that a filter selects, and some others of the same queues and types to hold them against.
import { allOf, query, type Sql, sql } from "@/lib/db/sql";
import { type CompiledFilter, candidates, countsBy, matches } from "@/lib/records/filter";
import { FAILURE_STATES, isScheduleState, STATES } from "@/lib/records/states";
import { IdSet } from "@/lib/search/id-set";
import { sum } from "@/lib/support/collections";

/** With this many, a share is within about three points of the true one. */
const SAMPLE_SIZE = 1000;
/** Fewer others than this say nothing about what is usual. */
const FEWEST_OTHERS = 5;
const MOST_KINDS = 50;

export interface Drawn {
  total: number;
  /** In random order, so that any first few are a sample too. */
  ids: number[];
}

/** The messages of one queue and type. */
interface Kind {
  key: string;
  selected: number;
  others: number;
}

const KIND_COLUMNS = sql`c.broker, c.queue, c.source_queue, c.exchange, c.message_type`;
const KIND_KEY = sql`ROW(${KIND_COLUMNS})::text`;

/** A record's lot is the same every time, so that the figures hold still when a page refreshes. */
const LOT = sql`(hashint8(m.id) & 2147483647)`;
const ALL_LOTS = 2147483647;

/** Up to twice as many as are wanted are all taken, since exact shares are worth that. */
const lotsFor = (wanted: number, among: number): number =>
  among <= 2 * wanted ? ALL_LOTS : Math.ceil((wanted / among) * ALL_LOTS);

/** The same filter in every state. A message that was requeued or deleted is no different from those that were not. */
function inAllStates(filter: CompiledFilter): CompiledFilter {
  const related = filter.states.some(isScheduleState) ? STATES.filter(isScheduleState) : FAILURE_STATES;
  return { ...filter, states: [...new Set([...filter.states, ...related])] };
}

function readKinds(filter: CompiledFilter): Promise<Kind[]> {
  const wide = inAllStates(filter);
  return query<Kind>(
    sql`SELECT ${KIND_KEY} AS key, sum(m.selected)::int AS selected, sum(m.others)::int AS others
        FROM (SELECT cause_id, CASE WHEN state = ANY (${filter.states}::message_state[]) THEN n ELSE 0 END AS selected, -n AS others
              FROM (${countsBy(["cause_id", "state"], wide)}) matching
              UNION ALL
              SELECT cause_id, 0, n FROM message_count WHERE state = ANY (${wide.states}::message_state[])) m
        JOIN cause c ON c.id = m.cause_id
        GROUP BY ${KIND_COLUMNS} HAVING sum(m.selected) > 0 ORDER BY 2 DESC`,
    filter.tx,
  );
}

async function draw({ tx }: CompiledFilter, fromWhere: Sql): Promise<number[]> {
  const rows = await query<{ id: number }>(sql`SELECT m.id::float8 AS id FROM ${fromWhere} ORDER BY ${LOT}`, tx);
  return rows.map(({ id }) => id);
}

/** Each kind gives as large a part of the others as it has of the selection, or a busy queue would stand in for them all. */
function drawOthers(filter: CompiledFilter, kinds: Kind[]): Promise<number[]> {
  const selected = sum(kinds.map((kind) => kind.selected));
  const lots = kinds.map((kind) => lotsFor((SAMPLE_SIZE * kind.selected) / selected, kind.others));
  const hits = filter.fewHits ? [IdSet.of(filter.fewHits).holds(sql`m.id`)] : [];
  return draw(
    filter,
    sql`message m JOIN (
          SELECT c.id, kind.lots, ${allOf(filter.cause)} IS TRUE AS fits
          FROM cause c JOIN unnest(${kinds.map(({ key }) => key)}::text[], ${lots}::int[]) kind (key, lots) ON kind.key = ${KIND_KEY}
        ) cause ON cause.id = m.cause_id
        WHERE ${LOT} <= ${Math.max(...lots)} AND ${LOT} <= cause.lots AND m.state = ANY (${inAllStates(filter).states}::message_state[])
          AND ${allOf([sql`cause.fits`, ...filter.period, ...filter.message, ...hits])} IS NOT TRUE`,
  );
}

/** `others` is empty when most of the selection has nothing to be compared with. */
export async function drawSamples(filter: CompiledFilter): Promise<{ selected: Drawn; others: Drawn }> {
  const kinds = await readKinds(filter);
  const total = sum(kinds.map(({ selected }) => selected));
  const lots = lotsFor(SAMPLE_SIZE, total);
  const ids = await draw(filter, sql`${candidates(filter)} WHERE ${LOT} <= ${lots} AND ${matches(filter)}`);

  const comparable = kinds.filter(({ others }) => others > 0).slice(0, MOST_KINDS);
  const others = sum(comparable.map((kind) => kind.others));
  const canCompare = others >= FEWEST_OTHERS && 2 * sum(comparable.map(({ selected }) => selected)) >= total;
  return {
    selected: { total, ids },
    others: canCompare ? { total: others, ids: await drawOthers(filter, comparable) } : { total: 0, ids: [] },
  };
}
