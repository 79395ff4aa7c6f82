// Putting SQL together. `sql.ts` runs it, and passes these on.
import pg from "pg";
import { Prisma } from "./generated/client";

/** Raw SQL for hot paths. Values become parameters, arrays stay arrays, and `bigint` columns come back as strings. */
export const { sql, join, raw } = Prisma;
export type Sql = Prisma.Sql;

export const anyOf = (conditions: Sql[]): Sql =>
  conditions.length > 0 ? join(conditions, " OR ", "(", ")") : sql`false`;

export const allOf = (conditions: Sql[]): Sql =>
  conditions.length > 0 ? join(conditions, " AND ", "(", ")") : sql`true`;

/** For where no parameter can go. */
export function withLiterals({ strings, values }: Sql): string {
  return strings.reduce((text, part, index) => {
    const value = values[index - 1];
    if (typeof value === "string") return `${text}${pg.escapeLiteral(value)}${part}`;
    if (typeof value === "boolean" || Number.isFinite(value)) return `${text}(${value})${part}`;
    throw new TypeError("Only strings, numbers and booleans can be written into a statement.");
  });
}
