import type { Actor } from "@/lib/access/permissions";
import { causeInScope } from "@/lib/db/scoped-tables";
import { unnarrowed } from "@/lib/db/scoping";
import { inSlowSnapshot, inSnapshot } from "@/lib/db/snapshot";
import { allOf, amongIds, join, queryOne, queryRow, raw, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { type Conditions, Search } from "@/lib/search/conditions";
import { type Hint, hintsFor } from "@/lib/search/hints";
import { FEW_IDS, type IdSet } from "@/lib/search/id-set";
import { describeOmissions } from "@/lib/search/omissions";
import { parseSearch } from "@/lib/search/syntax";
import { callerScope } from "@/lib/support/caller";
import { invalid } from "@/lib/support/errors";
import { isLimited, type Scope } from "@/lib/support/scope";
import { followCauses } from "./cause-links";
import { causeIdsOf, type Filter, type JobOutcome } from "./filter-schema";
import { STATES, type State, statesOf } from "./states";

/** A filter as SQL. It holds only within `tx`, since its search was answered from that snapshot. */
export interface CompiledFilter extends Omit<Conditions, "hits"> {
  tx: Transaction;
  states: readonly State[];
  /** Apart from `cause`, so that it stays in a filter from which conditions are taken. */
  scope: Scope;
  /** The part of `period` that was typed in the search. */
  searchedPeriod: Sql[];
  /** The few records that its search found. Many are a condition in `message` instead. */
  fewHits?: number[];
}

/** A filter with the snapshot that it is asked of. */
export interface OpenFilter {
  tx: Transaction;
  search: Search;
  states: readonly State[];
  /** With `after`, only for the records that failed later. */
  compile(after?: Date): Promise<CompiledFilter>;
  /** What the search could not look at, in words. */
  omitted(compiled: CompiledFilter): Promise<string[]>;
  hints(): Promise<Hint[]>;
}

const ABSENT = { queue: sql`c.queue IS NULL`, type: sql`c.message_type IS NULL`, exchange: sql`c.exchange IS NULL` };

function jobCondition(job: string, outcome: JobOutcome): Sql {
  const sends = (which: Sql): Sql => sql`SELECT message_id FROM send WHERE job_id = ${job} AND ${which}`;
  const frozen = sql`SELECT unnest(ids) FROM job_chunk WHERE job_id = ${job}`;
  const ids: Record<JobOutcome, Sql> = {
    all: frozen,
    succeeded: sql`${sends(sql`state = 'sent'`)} UNION ALL SELECT message_id FROM event WHERE job_id = ${job} AND message_id IN (${frozen})`,
    stillDeleted: sql`SELECT id FROM (${frozen}) f (id)
                      WHERE (SELECT job_id FROM event WHERE message_id = f.id AND kind = 'deleted' ORDER BY event.id DESC LIMIT 1) = ${job}`,
    failedAgain: sends(sql`failed_again_at IS NOT NULL`),
    unsendable: sends(sql`state IN ('failed', 'missed')`),
    skipped: sql`${sends(sql`state = 'withdrawn'`)} UNION ALL SELECT unnest(skipped) FROM job_chunk WHERE job_id = ${job}`,
  };
  return sql`m.id IN (${ids[outcome]})`;
}

function addParameters(filter: Filter, groups: string[], { cause, period, message }: Conditions): void {
  if (filter.broker) cause.push(sql`c.broker = ${filter.broker}`);
  if (filter.queue) cause.push(sql`c.queue = ${filter.queue}`);
  if (filter.reason) cause.push(sql`c.reason = ${filter.reason}`);
  if (filter.type) cause.push(sql`c.message_type = ${filter.type}`);
  if (filter.exchange) cause.push(sql`c.exchange = ${filter.exchange}`);
  if (filter.without) cause.push(ABSENT[filter.without]);
  if (filter.cause) cause.push(sql`c.group_id = ANY (${groups}::bigint[])`);
  if (filter.from) period.push(sql`m.at >= ${new Date(filter.from)}`);
  if (filter.to) period.push(sql`m.at < ${new Date(filter.to)}`);
  if (filter.rule)
    message.push(sql`m.id IN (SELECT message_id FROM send WHERE rule_id = ${filter.rule} AND state = 'due')`);
  if (filter.job) message.push(jobCondition(filter.job, filter.outcome ?? "all"));
}

export function narrowedTo(filter: CompiledFilter, ids: IdSet | undefined): CompiledFilter {
  if (!ids) return filter;
  if (ids.count() <= FEW_IDS) return { ...filter, fewHits: ids.toArray() };
  return { ...filter, message: [...filter.message, ids.holds(sql`m.id`)] };
}

export async function countMatches(filter: CompiledFilter): Promise<number> {
  const statement = sql`SELECT count(*)::int AS n FROM ${candidates(filter)} WHERE ${matches(filter)}`;
  return (await queryRow<{ n: number }>(statement, filter.tx)).n;
}

/**
 * Runs `work` in one snapshot, so that a page and its counts agree, and no record matches by an arrival that it has since
 * replaced. `work` must use no connection but the filter's own. With `isSlow` it waits its turn, as a search does.
 */
export async function withFilter<T>(
  filter: Filter,
  actor: Actor,
  work: (open: OpenFilter) => Promise<T>,
  isSlow = false,
): Promise<T> {
  if (filter.outcome && !filter.job) throw invalid("job", '"outcome" needs the job whose outcome it is.');
  const expressions = parseSearch(filter.q ?? "");
  const states = statesOf(filter);
  const scope = callerScope();
  const mayBeSlow = isSlow || expressions.length > 0 || filter.from || filter.to;
  return (mayBeSlow ? inSlowSnapshot : inSnapshot)(async (tx) => {
    const search = await Search.open(tx, expressions, actor);
    return work({
      tx,
      search,
      states,
      async compile(after) {
        const { hits, ...conditions } = await search.conditions(after);
        const searchedPeriod = [...conditions.period];
        addParameters(filter, await followCauses(causeIdsOf(filter.cause), tx), conditions);
        // Said outright, so that the filter means the same in a statement that is not narrowed.
        if (filter.job && isLimited(scope) && !(await queryOne(sql`SELECT FROM job WHERE id = ${filter.job}`, tx)))
          conditions.message.push(sql`false`);
        return narrowedTo({ ...conditions, tx, states, scope, searchedPeriod }, hits);
      },
      omitted: (compiled) =>
        describeOmissions(search, (ids) =>
          countMatches(narrowedTo({ ...compiled, message: [], fewHits: undefined }, ids)),
        ),
      hints: () => hintsFor(tx, search, filter.q ?? ""),
    });
  });
}

/** Whether the filter asks more than a message's state, cause and time. */
export const looksAtMessages = ({ message, fewHits }: CompiledFilter): boolean =>
  message.length > 0 || fewHits !== undefined;

/** Whether only some causes' messages can match. */
export const picksCauses = ({ cause, scope }: CompiledFilter): boolean => cause.length > 0 || isLimited(scope);

/** A condition on `m.cause_id`. As part of the join with `cause`, the scope costs what a filter for a queue does. */
export function ofPickedCauses({ cause, scope }: Pick<CompiledFilter, "cause" | "scope">): Sql {
  const causes = isLimited(scope)
    ? sql`(SELECT * FROM ${unnarrowed("cause")} t WHERE ${causeInScope(scope)})`
    : sql`cause`;
  return sql`m.cause_id IN (SELECT id FROM ${causes} c WHERE ${allOf(cause)})`;
}

/**
 * What `matches` picks from, named `m`. Only `matches` keeps it to the caller's scope.
 * A search's few hits lead, which the planner would not see during a flood.
 */
export function candidates({ fewHits }: CompiledFilter): Sql {
  if (!fewHits) return sql`${unnarrowed("message")} m`;
  return sql`(SELECT * FROM ${unnarrowed("message")} WHERE id = ${amongIds(fewHits)} OFFSET 0) m`;
}

/** The rest of the filter, as one condition on `candidates`. */
export function matches(filter: CompiledFilter): Sql {
  const { states, message, period } = filter;
  const inState = states.length === 1 ? sql`m.state = ${states[0]}` : sql`m.state = ANY (${states}::message_state[])`;
  return allOf([
    ...(states.length < STATES.length ? [inState] : []),
    ...(picksCauses(filter) ? [ofPickedCauses(filter)] : []),
    ...period,
    ...message,
  ]);
}

type CountedColumn = "state" | "cause_id";

/** A query for the columns and `n`: from the running totals where they can answer, else by counting. */
export function countsBy(columns: CountedColumn | CountedColumn[], filter: CompiledFilter): Sql {
  const keys = join([columns].flat().map((column) => sql`m.${raw(column)}`));
  if (looksAtMessages(filter) || filter.period.length > 0)
    return sql`SELECT ${keys}, count(*)::int AS n FROM ${candidates(filter)} WHERE ${matches(filter)} GROUP BY ${keys}`;
  return sql`SELECT ${keys}, sum(m.n)::int AS n FROM ${unnarrowed("message_count")} m WHERE ${matches(filter)}
             GROUP BY ${keys} HAVING sum(m.n) > 0`;
}
