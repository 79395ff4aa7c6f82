// The index is shared by all teams. Whatever it says of more than a search's hits must first be narrowed here.
import { causeInScope } from "@/lib/db/scoped-tables";
import { unnarrowed } from "@/lib/db/scoping";
import { amongIds, queryOne, queryRow, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { isLimited } from "@/lib/support/scope";
import { FEW_IDS, IdSet } from "./id-set";

/** It states the scope itself, so that it holds where statements are not narrowed, as in a job's preview. */
function selectOwn(ids: IdSet): Sql {
  const among = ids.count() <= FEW_IDS ? sql`id = ${amongIds(ids.toArray())}` : ids.holds(sql`id`);
  return sql`SELECT id FROM ${unnarrowed("message")} m
             WHERE ${among} AND (cause_id IN (SELECT id FROM ${unnarrowed("cause")} t WHERE ${causeInScope(callerScope())})) IS TRUE`;
}

/** Those of the records that are in the caller's scope. */
export async function ownOf(tx: Transaction, ids: IdSet): Promise<IdSet> {
  if (ids.isEmpty || !isLimited(callerScope())) return ids;
  const own = await queryRow<{ ids: number[] | null }>(
    sql`SELECT json_agg(id) AS ids FROM (${selectOwn(ids)}) own`,
    tx,
  );
  return IdSet.of(own.ids ?? []);
}

export async function hasOwn(tx: Transaction, ids: IdSet): Promise<boolean> {
  if (ids.isEmpty || !isLimited(callerScope())) return !ids.isEmpty;
  return (await queryOne(sql`${selectOwn(ids)} LIMIT 1`, tx)) !== undefined;
}
