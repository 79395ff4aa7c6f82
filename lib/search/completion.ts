import { type Actor, can } from "@/lib/access/permissions";
import { inSlowSnapshot } from "@/lib/db/snapshot";
import { query, raw, sql, type Transaction } from "@/lib/db/sql";
import { loadMasks } from "@/lib/masks/store";
import { type KnownField, readKnownFields } from "./known-fields";
import { lensOf } from "./lens";

const MOST = 200;
const MOST_VALUES = 10;

/**
 * What can follow each field in the search box, keyed as the field is typed.
 * A path or a property with values that recur has a key of its own, such as `body.country:`.
 */
export type Completions = Record<"queue:" | "reason:" | "type:" | "error:" | "header." | "body.", string[]> &
  Record<string, string[]>;

async function valuesOf(tx: Transaction, column: string): Promise<string[]> {
  const rows = await query<{ value: string }>(
    sql`SELECT c.${raw(column)} AS value FROM cause c JOIN message_count t ON t.cause_id = c.id
        WHERE c.${raw(column)} IS NOT NULL GROUP BY 1 HAVING sum(t.n) > 0 ORDER BY sum(t.n) DESC LIMIT ${MOST}`,
    tx,
  );
  return rows.map((row) => row.value);
}

/** Values that are each seen once, such as ids, are no help unless there are few. */
function commonValues({ values }: KnownField): string[] {
  return [...values]
    .filter(([, count]) => count > 1 || values.size <= MOST_VALUES)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_VALUES)
    .map(([value]) => value);
}

export function readCompletions(actor: Actor): Promise<Completions> {
  return inSlowSnapshot(async (tx) => {
    // Nobody is offered a masked value, since merely typing should reveal nothing.
    const fields = can(actor, "bodies") ? await readKnownFields(tx, lensOf("masked", await loadMasks(tx))) : [];
    const pathsIn = (prefix: string): string[] =>
      fields.flatMap(({ name }) => (name.startsWith(prefix) ? name.slice(prefix.length) : [])).sort();
    const values = fields.map((field) => [`${field.name}:`, commonValues(field)] as const);
    return {
      "queue:": await valuesOf(tx, "queue"),
      "reason:": await valuesOf(tx, "reason"),
      "type:": await valuesOf(tx, "message_type"),
      "error:": await valuesOf(tx, "error_type"),
      "header.": pathsIn("header."),
      "body.": pathsIn("body."),
      ...Object.fromEntries(values.filter(([, common]) => common.length > 0)),
    };
  });
}
