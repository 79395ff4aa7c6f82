// What lib/support/scope.ts decides, as SQL. A broker or queue that is null is in no scope that limits those.
import { HOLDING_PREFIXES } from "@/lib/support/own-queues";
import type { Scope } from "@/lib/support/scope";
import { allOf, anyOf, raw, type Sql, sql } from "./fragments";

const isAmong = (broker: Sql, brokers: string[]): Sql => anyOf(brokers.map((name) => sql`${broker} = ${name}`));

/** A star in `queue` is matched only by a star. So a pattern fits exactly when all that it stands for does. */
const fits = (queue: Sql, patterns: string[]): Sql =>
  anyOf(patterns.map((pattern) => sql`${queue} LIKE ${pattern.replace(/[\\%_]/g, "\\$&").replaceAll("*", "%")}`));

export const onBroker = (scope: Scope, broker: Sql): Sql =>
  allOf(scope.flatMap(({ brokers }) => (brokers ? isAmong(broker, brokers) : [])));

export const onWholeBroker = (scope: Scope, broker: Sql): Sql =>
  scope.some(({ queues }) => queues) ? sql`false` : onBroker(scope, broker);

/** `queue` is a name or a pattern. */
export const inScope = (scope: Scope, broker: Sql, queue: Sql): Sql =>
  allOf([onBroker(scope, broker), ...scope.flatMap(({ queues }) => (queues ? fits(queue, queues) : []))]);

/** As `inScope`, and also for a queue that Nixie declares to protect one in the scope. */
export const isOwnQueue = (scope: Scope, broker: Sql, queue: Sql): Sql =>
  anyOf([
    inScope(scope, broker, queue),
    ...HOLDING_PREFIXES.map(
      (prefix) =>
        sql`starts_with(${queue}, ${prefix}) AND ${inScope(scope, broker, sql`substr(${queue}, ${prefix.length + 1}::int)`)}`,
    ),
  ]);

/** Whether any of `queues`, an array, is in the scope. */
export const reachesScope = (scope: Scope, broker: Sql, queues: Sql): Sql =>
  anyOf([
    onWholeBroker(scope, broker),
    sql`EXISTS (SELECT FROM unnest(${queues}) reached WHERE ${inScope(scope, broker, sql`reached`)})`,
  ]);

/** Whether all of `queues` are. An empty array means that they are unknown. */
export const staysInScope = (scope: Scope, broker: Sql, queues: Sql): Sql =>
  anyOf([
    onWholeBroker(scope, broker),
    sql`${queues} <> '{}' AND NOT EXISTS (SELECT FROM unnest(${queues}) reached WHERE NOT ${inScope(scope, broker, sql`reached`)})`,
  ]);

/** `extent` is what `extentOf` gave, as jsonb. For each list of the scope, one of the extent's must lie within it. */
export function extentInScope(scope: Scope, extent: Sql): Sql {
  const hasListWhere = (list: string, holds: Sql): Sql =>
    sql`EXISTS (SELECT FROM jsonb_array_elements(${extent}) bound WHERE bound ? ${raw(list)}
                AND NOT EXISTS (SELECT FROM jsonb_array_elements_text(bound -> ${raw(list)}) item WHERE NOT ${holds}))`;
  return allOf(
    scope.flatMap(({ brokers, queues }) => [
      // Most rows end here, which is far quicker.
      sql`${extent} <> '[]'`,
      ...(brokers ? [hasListWhere("'brokers'", isAmong(sql`item`, brokers))] : []),
      ...(queues ? [hasListWhere("'queues'", fits(sql`item`, queues))] : []),
    ]),
  );
}

export const UNNARROWED = "/* unnarrowed */";

/** Names the whole table in a statement whose other tables are narrowed. The statement must then keep to the scope itself. */
export const unnarrowed = (table: string): Sql => raw(`${UNNARROWED}${table}`);
