import { unnarrowed } from "@/lib/db/scoping";
import { allOf, join, query, queryOne, raw, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { MASKED } from "@/lib/masks/placeholders";
import type { Search } from "@/lib/search/conditions";
import { seesAll } from "@/lib/search/lens";
import { isLimited } from "@/lib/support/scope";
import { type CompiledFilter, candidates, countsBy, looksAtMessages, matches, picksCauses } from "./filter";
import type { Sort } from "./filter-schema";

/** A row's place in an order. Pages start after one, so a deep page costs what the first does. */
export interface Position {
  id: string;
  at: Date;
  causeId: string;
  key: string;
}

export interface Order {
  sort: Sort;
  /** In place of the sort's own key. */
  key?: Sql;
}

export interface PageRequest extends Order {
  descending: boolean;
  after?: Position;
  limit: number;
}

const CAUSE_KEYS: Partial<Record<Sort, Sql>> = {
  queue: sql`coalesce(c.queue, c.exchange, '')`,
  type: sql`coalesce(c.message_type, '')`,
  reason: sql`c.reason`,
  error: sql`concat_ws(' ', c.error_type, c.pattern)`,
};
const MESSAGE_KEYS: Partial<Record<Sort, Sql>> = { routingKey: sql`m.routing_key`, attempts: sql`m.attempts` };
// Up to here, a short read in each cause beats walking the time index in search of them.
const FEW_CAUSES = 200;
// A team's messages may all be older than another's flood, and its first page is asked for all the time.
const FEW_CAUSES_OF_A_TEAM = 5000;

const keyOf = ({ sort, key }: Order): Sql => key ?? CAUSE_KEYS[sort] ?? MESSAGE_KEYS[sort] ?? sql`''`;
const positionColumns = (order: Order): Sql => sql`m.id, m.at, m.cause_id AS "causeId", (${keyOf(order)})::text AS key`;

/** An order tells of the texts that it goes by, and a cursor spells them out. So it goes by none that may be hidden. */
export async function orderFor(sort: Sort, search: Search): Promise<Order> {
  if (sort === "error" && !seesAll(search.lens)) return { sort, key: sql`coalesce(c.error_type, '')` };
  const masked = sort === "routingKey" ? await search.findMaskedKeys() : undefined;
  if (!masked || masked.isEmpty) return { sort };
  return { sort, key: sql`CASE WHEN ${masked.holds(sql`m.id`)} THEN ${MASKED} ELSE m.routing_key END` };
}

function ordering(page: PageRequest): { beyond: Sql; orderBy: Sql } {
  const { sort, descending, after } = page;
  const columns = [sql`m.at`, sql`m.id`];
  const values: unknown[] = [after?.at, after?.id];
  if (CAUSE_KEYS[sort]) {
    columns.unshift(sql`c.id`);
    values.unshift(after?.causeId);
  }
  if (sort !== "time") {
    columns.unshift(keyOf(page));
    values.unshift(after?.key);
  }
  return {
    beyond: after ? sql`(${join(columns)}) ${raw(descending ? "<" : ">")} (${join(values)})` : sql`true`,
    orderBy: join(columns.map((column) => sql`${column} ${raw(descending ? "DESC" : "ASC")}`)),
  };
}

function scan(filter: CompiledFilter, page: PageRequest, also: Sql = sql`true`): Sql {
  const order = ordering(page);
  const from = CAUSE_KEYS[page.sort]
    ? sql`${candidates(filter)} JOIN ${unnarrowed("cause")} c ON c.id = m.cause_id`
    : candidates(filter);
  return sql`SELECT ${positionColumns(page)} FROM ${from}
             WHERE ${matches(filter)} AND ${also} AND ${order.beyond} ORDER BY ${order.orderBy} LIMIT ${page.limit}`;
}

const liveCauses = (filter: CompiledFilter): Sql =>
  sql`SELECT cause_id FROM (${countsBy("cause_id", { ...filter, period: [] })}) live`;

/** Reads the head of each cause from its index, and merges them. */
function mergeCauses(filter: CompiledFilter, page: PageRequest, also: Sql): Sql {
  const byTime = ordering({ ...page, sort: "time" });
  const key = CAUSE_KEYS[page.sort] && keyOf(page);
  const head = (beyond: Sql, limit = page.limit): Sql =>
    sql`SELECT m.id, m.at, m.cause_id FROM ${unnarrowed("message")} m
        WHERE m.cause_id = c.id AND m.state = ${filter.states[0]} AND ${allOf(filter.period)} AND ${also} AND ${beyond}
        ORDER BY ${byTime.orderBy} LIMIT ${limit}`;
  const { after, descending } = page;
  const direction = raw(descending ? "DESC" : "ASC");
  const heads =
    key && after
      ? sql`(${head(sql`c.id = ${after.causeId} AND ${byTime.beyond}`)}) UNION ALL (${head(sql`c.id <> ${after.causeId}`)})`
      : head(byTime.beyond);
  const notPassed =
    key && after ? sql`(${key}, c.id) ${raw(descending ? "<=" : ">=")} (${after.key}, ${after.causeId})` : sql`true`;
  const causes = key
    ? sql`SELECT * FROM ${unnarrowed("cause")} c WHERE c.id IN (${liveCauses(filter)}) AND ${notPassed}
          ORDER BY ${key} ${direction}, c.id ${direction} OFFSET 0`
    : // By time, only the causes whose first message would be on the page can have any there.
      sql`SELECT c.id FROM (${liveCauses(filter)}) c (id) CROSS JOIN LATERAL (${head(byTime.beyond, 1)}) m
          ORDER BY ${byTime.orderBy} LIMIT ${page.limit}`;
  return sql`SELECT ${positionColumns(page)} FROM (${causes}) c CROSS JOIN LATERAL (${heads}) m
             ORDER BY ${ordering(page).orderBy} LIMIT ${page.limit}`;
}

async function hasFewCauses(filter: CompiledFilter): Promise<boolean> {
  const few = isLimited(filter.scope) ? FEW_CAUSES_OF_A_TEAM : FEW_CAUSES;
  return (await query(sql`${liveCauses(filter)} OFFSET ${few} LIMIT 1`, filter.tx)).length === 0;
}

/** For a filter that asks only for one state, and for causes and times. */
async function fromIndexes(filter: CompiledFilter, page: PageRequest, also: Sql = sql`true`): Promise<Position[]> {
  const merge = CAUSE_KEYS[page.sort] || (page.sort === "time" && picksCauses(filter) && (await hasFewCauses(filter)));
  return query<Position>((merge ? mergeCauses : scan)(filter, page, also), filter.tx);
}

/** Nearly every record has one attempt, and only the others are in the attempts index. */
async function byAttempts(filter: CompiledFilter, page: PageRequest): Promise<Position[]> {
  const inSingles = page.after?.key === "1";
  const byTime: PageRequest = { ...page, sort: "time", after: inSingles ? page.after : undefined };
  const singles = async (): Promise<Position[]> =>
    (await fromIndexes(filter, byTime, sql`m.attempts < 2`)).map((position) => ({ ...position, key: "1" }));
  const repeats = (): Promise<Position[]> => fromIndexes(filter, page, sql`m.attempts > 1`);
  const parts = page.descending
    ? [...(inSingles ? [] : [repeats]), singles]
    : [...(page.after && !inSingles ? [] : [singles]), repeats];
  const positions: Position[] = [];
  for (const part of parts) if (positions.length < page.limit) positions.push(...(await part()));
  return positions.slice(0, page.limit);
}

export function readPositions(filter: CompiledFilter, page: PageRequest): Promise<Position[]> {
  if (filter.states.length !== 1 || looksAtMessages(filter)) return query<Position>(scan(filter, page), filter.tx);
  return (page.sort === "attempts" ? byAttempts : fromIndexes)(filter, page);
}

export function positionOf(id: string, order: Order, tx?: Transaction): Promise<Position | undefined> {
  return queryOne(
    sql`SELECT ${positionColumns(order)} FROM message m JOIN cause c ON c.id = m.cause_id WHERE m.id = ${id}`,
    tx,
  );
}
