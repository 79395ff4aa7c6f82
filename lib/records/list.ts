import type { Actor } from "@/lib/access/permissions";
import { query, sql } from "@/lib/db/sql";
import { sum } from "@/lib/support/collections";
import { decodeCursor, encodeCursor } from "./cursor";
import { type CompiledFilter, compileFilter, countsByCause } from "./filter";
import type { Filter, ListQuery } from "./filter-schema";
import { type Item, readItems } from "./items";
import { positionOf, readPositions } from "./paging";
import { STATES, type State } from "./states";

type StateCounts = Record<State, number>;

export interface Page {
  items: Item[];
  total: number;
  nextCursor: string | null;
  previousCursor: string | null;
  /** How many match in each state. */
  counts: StateCounts;
  /** What the search could not look at. */
  omitted: string[];
}

async function countStates(filter: CompiledFilter): Promise<StateCounts> {
  const rows = await query<{ state: State; n: number }>(
    sql`SELECT state, sum(n)::int AS n FROM (${countsByCause({ ...filter, states: STATES })}) counted GROUP BY 1`,
  );
  return Object.fromEntries(
    STATES.map((state) => [state, rows.find((row) => row.state === state)?.n ?? 0]),
  ) as StateCounts;
}

export async function readCounts(filter: Filter, actor: Actor): Promise<StateCounts> {
  return countStates(await compileFilter(filter, actor));
}

const isDescending = ({ order, state }: Pick<ListQuery, "order" | "state">): boolean =>
  order ? order === "desc" : state !== "scheduled";

export async function listRecords(request: ListQuery, actor: Actor): Promise<Page> {
  const { sort, order, limit, cursor, ...rest } = request;
  const { after, backwards = false } = cursor ? decodeCursor(sort, cursor) : {};
  const filter = await compileFilter(rest, actor);
  const [found, counts] = await Promise.all([
    readPositions(filter, { sort, descending: isDescending(request) !== backwards, after, limit: limit + 1 }),
    countStates(filter),
  ]);
  const more = found.length > limit;
  // Going back reached the top: show a full first page, not a remainder.
  if (backwards && !more) return listRecords({ ...request, cursor: undefined }, actor);

  const positions = backwards ? found.slice(0, limit).reverse() : found.slice(0, limit);
  const first = positions[0] ?? after;
  const last = positions.at(-1);
  return {
    items: await readItems(
      positions.map(({ id }) => id),
      actor,
    ),
    total: sum(filter.states.map((state) => counts[state])),
    nextCursor: last && (more || backwards) ? encodeCursor(sort, false, last) : null,
    previousCursor: first && cursor ? encodeCursor(sort, true, first) : null,
    counts,
    omitted: filter.omitted,
  };
}

/** The records before and after one in a view, even if it has itself left that view. */
export async function readNeighbours(
  id: string,
  view: ListQuery,
  actor: Actor,
): Promise<{ previous?: string; next?: string }> {
  const { sort, order, limit, cursor, ...rest } = view;
  const [filter, after] = await Promise.all([compileFilter(rest, actor), positionOf(id, sort)]);
  if (!after) return {};
  const nearest = async (descending: boolean): Promise<string | undefined> =>
    (await readPositions(filter, { sort, descending, after, limit: 1 }))[0]?.id;
  const [previous, next] = await Promise.all([nearest(!isDescending(view)), nearest(isDescending(view))]);
  return { previous, next };
}
