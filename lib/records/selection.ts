import { type Actor, can } from "@/lib/access/permissions";
import { unnarrowed } from "@/lib/db/scoping";
import { type Sql, sql, type Transaction, transaction } from "@/lib/db/sql";
import type { KeptSearch } from "@/lib/search/others-searches";
import { callerScope } from "@/lib/support/caller";
import { formatCount } from "@/lib/support/format";
import { isLimited } from "@/lib/support/scope";
import { type CompiledFilter, candidates, matches, ofPickedCauses, withFilter } from "./filter";
import type { Filter, Selection } from "./filter-schema";
import { describeFilter } from "./filter-words";

export interface SelectedRows {
  /** The only connection to use, and the only one on which `rows` is right. */
  tx: Transaction;
  /**
   * A query for `(id, attempt, cause_id, state, at, possible_duplicate)`, which keeps to the caller's scope by itself.
   * An id that names no record there has attempt 0 and nulls.
   */
  rows: Sql;
  /** What was selected, in words that the audit log may keep. */
  scope: string;
  /** The same with its values, if it has any. */
  search?: SearchInWords;
  omitted: string[];
}

export interface SearchInWords extends KeptSearch {
  words: string;
}

const NAMED_IDS = 10;

export const rowsOf = (filter: CompiledFilter): Sql =>
  sql`SELECT m.id, m.attempts AS attempt, m.cause_id, m.state, m.at, m.possible_duplicate
      FROM ${candidates(filter)} WHERE ${matches(filter)}`;

export async function withSelection<T>(
  selection: Selection,
  defaultState: Filter["state"],
  actor: Actor,
  work: (selected: SelectedRows) => Promise<T>,
): Promise<T> {
  if (selection.filter) {
    const filter = { ...selection.filter, state: selection.filter.state ?? defaultState };
    const { bare: scope, full: words } = await describeFilter(filter);
    const search =
      words === scope ? undefined : { words, q: filter.q, by: actor.name, unmasked: can(actor, "unmasked") };
    return withFilter(filter, actor, async (open) => {
      const compiled = await open.compile();
      return work({ tx: compiled.tx, rows: rowsOf(compiled), scope, search, omitted: await open.omitted(compiled) });
    });
  }
  const given: { id: string; attempt?: number; state?: string }[] =
    selection.seen ?? selection.ids?.map((id) => ({ id })) ?? [];
  const byId = new Map(given.map((seen) => [String(BigInt(seen.id)), seen]));
  const [ids, seen] = [[...byId.keys()], [...byId.values()]];
  const own = { cause: [], scope: callerScope() };
  // A job acts on whichever record has the id and the attempt when its turn comes, and that may be another team's.
  const attempt = isLimited(own.scope)
    ? sql`CASE WHEN m.attempts = coalesce(seen.attempt, m.attempts) THEN m.attempts ELSE 0 END`
    : sql`coalesce(seen.attempt, m.attempts, 0)`;
  const rows = sql`SELECT seen.id, ${attempt} AS attempt, m.cause_id, coalesce(seen.state, m.state) AS state, m.at,
                     m.possible_duplicate
              FROM unnest(${ids}::bigint[], ${seen.map(({ attempt }) => attempt)}::int[], ${seen.map(({ state }) => state)}::message_state[])
                AS seen (id, attempt, state)
              LEFT JOIN ${unnarrowed("message")} m ON m.id = seen.id AND ${isLimited(own.scope) ? ofPickedCauses(own) : sql`true`}`;
  const scope =
    ids.length <= NAMED_IDS ? ids.map((id) => `message ${id}`).join(", ") : formatCount(ids.length, "selected message");
  return transaction((tx) => work({ tx, rows, scope, omitted: [] }));
}
