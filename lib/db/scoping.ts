// Keeps every statement of a limited caller to their scope, whether it is raw, Prisma's or a COPY.
//
// A read gets a CTE in front for each table that it names, which has the table's name and holds only the rows in scope.
// A change cannot be narrowed that way, and a lock on a CTE silently locks nothing, so both are refused.
// Row-level security would be less code, but a superuser passes it by, and it forbids COPY FROM.
import { AsyncLocalStorage } from "node:async_hooks";
import pg from "pg";
import { callerScope } from "@/lib/support/caller";
import { Problem } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { isLimited, type Scope } from "@/lib/support/scope";
import { singleton } from "@/lib/support/singleton";
import { type Sql, sql, withLiterals } from "./fragments";
import { UNNARROWED } from "./scope-conditions";
import { OPEN, TABLES } from "./scoped-tables";

export { unnarrowed } from "./scope-conditions";

const checked = singleton("checked scope", () => new AsyncLocalStorage<Scope>());

/**
 * For work whose subject has been found to be in the caller's scope. Its statements are neither narrowed nor refused.
 * Unlike in `unscoped`, `callerScope()` stays as it is, so filters and checks of destinations still hold.
 */
export function scopeChecked<T>(work: () => T): T {
  const scope = callerScope();
  return isLimited(scope) ? checked.run(scope, work) : work();
}

/** The scope to keep statements to just now, if any. */
export function enforcedScope(): Scope | undefined {
  const scope = callerScope();
  return isLimited(scope) && checked.getStore() !== scope ? scope : undefined;
}

const WHOLE_TABLE = new RegExp(`${UNNARROWED.replaceAll("*", "\\*")}(\\w+)`, "g");
const LITERAL_OR_COMMENT = /\bE'(?:[^'\\]|\\.|'')*'|'[^']*'|--.*|\/\*[\s\S]*?\*\//g;
const ORDINARY = /^[\s(]*(SELECT|WITH|VALUES|INSERT|UPDATE|DELETE)\b/i;
const LOCK = /\bFOR\s+(NO\s+KEY\s+UPDATE|UPDATE|KEY\s+SHARE|SHARE)\b/i;
const CHANGE = /\b(?:(?:INSERT|MERGE)\s+INTO|DELETE\s+FROM|(?<!\bDO\s+)UPDATE)\s+"?(\w+)/gi;
const OWN_CTES = /^\s*WITH\s+(RECURSIVE\s+)?/i;

const codeOf = (text: string): string => text.replace(WHOLE_TABLE, " ").replace(LITERAL_OR_COMMENT, " ");

/** A name with its schema never means a CTE. */
const withWholeTables = (text: string, prefix: string): string => text.replace(WHOLE_TABLE, (_, name) => prefix + name);

function refuse(what: string): never {
  log.info({ what }, "refused a change that was not checked against the caller's scope");
  throw new Problem(403, "This needs access to every broker and queue.");
}

export function refuseChange(table: string): void {
  if (TABLES[table] !== OPEN) refuse(table);
}

/**
 * The planner expects nearly every row to pass this, and cannot turn it into a join, so a statement keeps the plan that it
 * was written for. Otherwise it would expect very few rows of each table, and join them in nested loops.
 */
const asMereFilter = (condition: string): string => `(${condition})::int <> 0`;

/** A CTE for each table that `code` may name, after those that its condition needs. One too many does no harm. */
function shadowsFor(code: string, scope: Scope, prefix: string, seen = new Set<string>()): string[] {
  return (code.toLowerCase().match(/\w+/g) ?? []).flatMap((table) => {
    const rows = Object.hasOwn(TABLES, table) && TABLES[table];
    if (typeof rows !== "function" || seen.has(table)) return [];
    seen.add(table);
    const condition = rows(scope);
    const where = withLiterals(rewritten(condition, (text) => withWholeTables(text, prefix)));
    return [
      ...shadowsFor(codeOf(condition.text), scope, prefix, seen),
      `${table} AS NOT MATERIALIZED (SELECT * FROM ${prefix}${table} t WHERE ${asMereFilter(where)})`,
    ];
  });
}

/** Changes a statement's text and none of its values. No text that PostgreSQL takes holds a NUL. */
const rewritten = ({ strings, values }: Sql, change: (text: string) => string): Sql =>
  sql(change(strings.join("\0")).split("\0"), ...values);

/** Throws a `Problem` for a statement that changes or locks rows. */
export function narrowText(statement: string, scope: Scope, schema: string): string {
  const prefix = `${pg.escapeIdentifier(schema)}.`;
  // Prisma names the schema before each table, which would lead past its CTE. The search path finds the rest.
  const bare = statement.replace(/("(?:[^"]|"")+"\.)("\w+")/g, (all, first, name) => (first === prefix ? name : all));
  const code = codeOf(bare);
  if (!ORDINARY.test(code)) refuse("a command");
  if (LOCK.test(code)) refuse("a lock");
  for (const [, table = ""] of code.matchAll(CHANGE)) refuseChange(table);

  const list = shadowsFor(code, scope, prefix).join(", ");
  const text = withWholeTables(bare, prefix);
  if (list === "") return text;
  return OWN_CTES.test(text) ? text.replace(OWN_CTES, (start) => `${start}${list}, `) : `WITH ${list} ${text}`;
}

export const narrow = (statement: Sql, scope: Scope, schema: string): Sql =>
  rewritten(statement, (text) => narrowText(text, scope, schema));
