// The history of the records that stay names the rules that acted on them, and a rule's name may hold a value.
import { execute, query, sql, type Transaction } from "@/lib/db/sql";
import { renameSender } from "@/lib/lifecycle/sends";
import type { Values } from "./values";

export async function clearHistory(tx: Transaction, values: Values): Promise<void> {
  if (!values.hasDistinctive) return;
  // People's names stay. They say who acted, whoever else is called the same.
  const actors = await query<{ actor: string }>(
    sql`SELECT actor FROM event WHERE actor LIKE 'rule "%'
        UNION SELECT DISTINCT coalesce(was_actor, actor) FROM send WHERE coalesce(was_actor, actor) LIKE 'rule "%'`,
    tx,
  );
  for (const { actor } of actors.filter(({ actor }) => values.areIn(actor))) {
    await execute(sql`UPDATE event SET actor = ${values.blank(actor)} WHERE actor = ${actor}`, tx);
    await renameSender(tx, actor, values.blank(actor));
  }
  const details = await query<{ detail: string }>(sql`SELECT DISTINCT detail FROM event WHERE detail IS NOT NULL`, tx);
  for (const { detail } of details.filter(({ detail }) => values.areIn(detail)))
    await execute(sql`UPDATE event SET detail = ${values.blank(detail)} WHERE detail = ${detail}`, tx);
}
