import type { Actor } from "@/lib/access/permissions";
import { query } from "@/lib/db/sql";
import type { Hint } from "@/lib/search/hints";
import { sum } from "@/lib/support/collections";
import { decodeCursor, encodeCursor } from "./cursor";
import { type CompiledFilter, countsBy, type OpenFilter, withFilter } from "./filter";
import type { Filter, ListQuery } from "./filter-schema";
import { type Item, readItems } from "./items";
import { orderFor, type PageRequest, type Position, positionOf, readPositions } from "./paging";
import { isScheduleState, STATES, type State } from "./states";

type StateCounts = Record<State, number>;

export interface Page {
  items: Item[];
  total: number;
  nextCursor: string | null;
  previousCursor: string | null;
  /** How many match in each state. */
  counts: StateCounts;
  /** False when `count=later` left the counting undone. `total` and `counts` then hold only the matches seen so far. */
  counted: boolean;
  /** What the search could not look at. */
  omitted: string[];
  /** Where the search may have been read otherwise than it was meant. */
  hints: Hint[];
}

/** How many of the index's newest blocks are tried in turn, before all of them. */
const NEWEST_BLOCKS = [2, 12];

async function countStates(filter: CompiledFilter): Promise<StateCounts> {
  const rows = await query<{ state: State; n: number }>(countsBy("state", { ...filter, states: STATES }), filter.tx);
  return Object.fromEntries(
    STATES.map((state) => [state, rows.find((row) => row.state === state)?.n ?? 0]),
  ) as StateCounts;
}

export function readCounts(filter: Filter, actor: Actor): Promise<StateCounts> {
  return withFilter(filter, actor, async (open) => countStates(await open.compile()));
}

const isDescending = ({ order, state }: Pick<ListQuery, "order" | "state">): boolean =>
  order ? order === "desc" : state !== "scheduled";

/**
 * A short or common word is slow to count, since it is looked for in nearly every value.
 * But it is also in the newest blocks, and those alone fill a page that begins with the latest failure.
 */
async function findPage(
  open: OpenFilter,
  page: PageRequest,
  mayStopEarly: boolean,
): Promise<{ filter: CompiledFilter; found: Position[]; isWhole: boolean }> {
  const { search, states } = open;
  // A scheduled message's time can change after it is indexed.
  const isNewestFirst = page.sort === "time" && page.descending && !states.some(isScheduleState);
  const hasWord = search.expressions.some(({ field }) => field === "word");
  const times = mayStopEarly && isNewestFirst && hasWord ? (search.index?.blockTimes() ?? []) : [];
  for (const after of NEWEST_BLOCKS.flatMap((blocks) => times[blocks] ?? [])) {
    const filter = await open.compile(after);
    const found = await readPositions(filter, page);
    if (found.length === page.limit) return { filter, found, isWhole: false };
  }
  const filter = await open.compile();
  return { filter, found: await readPositions(filter, page), isWhole: true };
}

export async function listRecords(request: ListQuery, actor: Actor): Promise<Page> {
  const { sort, order, limit, cursor, count, ...rest } = request;
  const { after, backwards = false } = cursor ? decodeCursor(sort, cursor) : {};
  const page = { descending: isDescending(request) !== backwards, after, limit: limit + 1 };
  const { found, ...totals } = await withFilter(rest, actor, async (open) => {
    const { filter, found, isWhole } = await findPage(
      open,
      { ...page, ...(await orderFor(sort, open.search)) },
      count === "later",
    );
    const counts = await countStates(filter);
    return {
      found,
      total: sum(filter.states.map((state) => counts[state])),
      counts,
      counted: isWhole,
      omitted: await open.omitted(filter),
      hints: await open.hints(),
    };
  });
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
    nextCursor: last && (more || backwards) ? encodeCursor(sort, false, last) : null,
    previousCursor: first && cursor ? encodeCursor(sort, true, first) : null,
    ...totals,
  };
}

/** The records before and after one in a view, even if it has itself left that view. */
export async function readNeighbours(
  id: string,
  view: ListQuery,
  actor: Actor,
): Promise<{ previous?: string; next?: string }> {
  const { sort, order, limit, cursor, count, ...rest } = view;
  return withFilter(rest, actor, async (open) => {
    const filter = await open.compile();
    const ordered = await orderFor(sort, open.search);
    const after = await positionOf(id, ordered, filter.tx);
    if (!after) return {};
    const nearest = async (descending: boolean): Promise<string | undefined> =>
      (await readPositions(filter, { ...ordered, descending, after, limit: 1 }))[0]?.id;
    return { previous: await nearest(!isDescending(view)), next: await nearest(isDescending(view)) };
  });
}
