// A cause's texts come from its messages. So a row goes once no record is left under it, and one that still has a record
// holds nothing that this record does not. Ids are hashes: should the error come back, its notes and rules find it again.
import { announcePlans, type Merge, type Split, seizePlans } from "@/lib/causes/plan";
import { amongIds, execute, query, sql, type Transaction } from "@/lib/db/sql";
import { insertCauses } from "@/lib/lifecycle/arrivals";
import { followed } from "@/lib/records/cause-links";
import { type CauseFields, causeOf, type Part } from "@/lib/records/draft";
import { carryHistory } from "@/lib/records/totals";
import { ERASED, type Values } from "./values";

export interface EmptyCause extends Omit<CauseFields, "reaches"> {
  id: string;
  groupId: string;
}

const HAS_NO_MESSAGE = sql`NOT EXISTS (SELECT FROM message WHERE cause_id = c.id OFFSET 0)`;

/**
 * The rows without a message that the erased records were ever filed under, or that hold a value. It marks them as unused.
 * Storing an arrival takes that mark away, so a cause that comes back while the erasure goes on is not removed.
 */
export async function markEmptyCauses(tx: Transaction, touched: string[], values: Values): Promise<EmptyCause[]> {
  const groups = sql`SELECT id FROM (${followed(sql`SELECT group_id FROM cause WHERE id = ${amongIds(touched)}`)}) f`;
  const rows = await query<EmptyCause & { part: Part[] | null; reaches: string[]; isTouched: boolean }>(
    sql`SELECT id, group_id AS "groupId", broker, queue, source_queue AS "sourceQueue", reason, message_type AS "messageType",
               error_type AS "errorType", pattern, part, reaches, group_id IN (${groups}) AS "isTouched"
        FROM cause c
        WHERE (num_nonnulls(message_type, error_type, pattern, part) > 0 OR reaches <> '{}')
          AND pattern IS DISTINCT FROM ${ERASED} AND ${HAS_NO_MESSAGE}`,
    tx,
  );
  const empty = rows.filter(
    ({ isTouched, messageType, errorType, pattern, part, reaches }) =>
      isTouched ||
      values.areIn(
        messageType,
        errorType,
        pattern,
        ...reaches,
        ...(part ?? []).flatMap(({ by, value }) => [by, value]),
      ),
  );
  await execute(
    sql`UPDATE cause SET unused_since = now()
        WHERE id = ${amongIds(empty.map(({ id }) => id))} AND unused_since IS NULL AND reason <> 'scheduled'`,
    tx,
  );
  return empty;
}

/** An earlier attempt keeps the cause that it came with. No index leads there, so this reads through the arrivals. */
export async function withoutArrivals(tx: Transaction, rows: EmptyCause[]): Promise<EmptyCause[]> {
  if (rows.length === 0) return [];
  const free = await query<{ id: string }>(
    sql`SELECT unnest(${rows.map(({ id }) => id)}::bigint[]) AS id EXCEPT SELECT cause_id FROM payload`,
    tx,
  );
  const ids = new Set(free.map(({ id }) => id));
  return rows.filter(({ id }) => ids.has(id));
}

/** Those whose error no other row of their group has. */
export async function lastOfTheirError(tx: Transaction, rows: EmptyCause[]): Promise<EmptyCause[]> {
  const ids = rows.map(({ id }) => id);
  const twinned = await query<{ id: string }>(
    sql`SELECT c.id FROM cause c WHERE c.id = ${amongIds(ids)} AND EXISTS (
          SELECT FROM cause twin WHERE twin.group_id = c.group_id AND twin.id NOT IN (SELECT unnest(${ids}::bigint[]))
            AND (twin.error_type, twin.pattern) IS NOT DISTINCT FROM (c.error_type, c.pattern))`,
    tx,
  );
  const staying = new Set(twinned.map(({ id }) => id));
  return rows.filter(({ id }) => !staying.has(id));
}

/** The failures did happen, so each queue's chart keeps them, under a cause that says nothing. */
async function keepCharts(tx: Transaction, rows: EmptyCause[], values: Values): Promise<void> {
  const moves = rows
    .filter(({ reason }) => reason !== "scheduled")
    .map(({ id, broker, queue, sourceQueue, reason, messageType }) => ({
      from: BigInt(id),
      cause: causeOf({
        broker,
        queue: queue && values.blank(queue),
        sourceQueue,
        reason,
        messageType: values.hasDistinctive && !values.areIn(messageType) ? messageType : null,
        errorType: null,
        pattern: ERASED,
      }),
    }));
  await insertCauses(tx, moves);
  await carryHistory(
    tx,
    moves.map(({ from, cause }) => ({ from, to: cause.id })),
  );
  const [from, to] = [moves.map((move) => String(move.from)), moves.map(({ cause }) => String(cause.id))];
  await execute(
    sql`WITH sightings AS (DELETE FROM sighting WHERE cause_id = ${amongIds(from)})
        UPDATE cause SET examined = true, unused_since = now() WHERE id = ${amongIds(to)}`,
    tx,
  );
}

/** A merge or split goes on working by its ids. Null when it cannot. `isGone` tells of a group whose last row was removed. */
function changeWithout(
  change: Merge | Split,
  isGone: (group: string) => boolean,
  values: Values,
): Merge | Split | null {
  if (change.kind === "split") {
    if ("field" in change.by) return values.areIn(change.by.field) ? null : change;
    return isGone(change.of) || values.areIn(change.by.pattern) ? null : change;
  }
  const { from, into, titles, target } = change;
  return {
    ...change,
    titles: titles.map((title, index) => (isGone(from[index] as string) ? ERASED : values.blank(title))),
    target: isGone(into) || values.areIn(target?.errorType, target?.pattern) ? undefined : target,
  };
}

interface Changed {
  id: string;
  definition: Merge | Split | null;
}

async function findChanges(tx: Transaction, goneGroups: Set<string>, values: Values): Promise<Changed[]> {
  const changes = await query<{ id: string; definition: Merge | Split }>(
    sql`SELECT id, definition FROM cause_change`,
    tx,
  );
  return changes.flatMap(({ id, definition: before }) => {
    const definition = changeWithout(before, (group) => goneGroups.has(group), values);
    return JSON.stringify(definition) === JSON.stringify(before) ? [] : { id, definition };
  });
}

async function findTemplates(tx: Transaction, groups: Set<string>, values: Values): Promise<string[]> {
  const unused = await query<{ groupId: string; errorType: string | null; pattern: string }>(
    sql`SELECT group_id AS "groupId", error_type AS "errorType", pattern FROM cause_template t
        WHERE NOT EXISTS (SELECT FROM cause WHERE group_id = t.group_id)`,
    tx,
  );
  return unused.flatMap(({ groupId, errorType, pattern }) =>
    groups.has(groupId) || values.areIn(errorType, pattern) ? groupId : [],
  );
}

/** It holds up capture until `tx` ends, so call it last. It needs the turn to sort, and returns how many causes are gone. */
export async function removeCauses(tx: Transaction, rows: EmptyCause[], values: Values): Promise<number> {
  if (rows.length === 0 && !values.hasDistinctive) return 0;
  await seizePlans(tx);
  // Whoever schedules a message does not hold the plans, but has written to this table.
  if (rows.some(({ reason }) => reason === "scheduled"))
    await execute(sql`LOCK TABLE cause IN SHARE ROW EXCLUSIVE MODE`, tx);
  const deleted = await query<{ id: string }>(
    sql`DELETE FROM cause c WHERE id = ${amongIds(rows.map(({ id }) => id))}
          AND (unused_since IS NOT NULL OR reason = 'scheduled') AND ${HAS_NO_MESSAGE} RETURNING id`,
    tx,
  );
  const deletedIds = new Set(deleted.map(({ id }) => id));
  const removed = rows.filter(({ id }) => deletedIds.has(id));
  await keepCharts(tx, removed, values);

  const groups = new Set(removed.flatMap(({ groupId, reason }) => (reason === "scheduled" ? [] : groupId)));
  // A row that was merged into a group does not hold that group's error.
  const left = await query<{ id: string }>(
    sql`SELECT DISTINCT group_id AS id FROM cause WHERE group_id = ${amongIds([...groups])} AND NOT merged`,
    tx,
  );
  for (const { id } of left) groups.delete(id);
  await execute(
    sql`DELETE FROM cause_template WHERE group_id = ${amongIds(await findTemplates(tx, groups, values))}`,
    tx,
  );
  for (const { id, definition } of await findChanges(tx, groups, values)) {
    await execute(
      definition
        ? sql`UPDATE cause_change SET definition = ${JSON.stringify(definition)} WHERE id = ${id}`
        : sql`DELETE FROM cause_change WHERE id = ${id}`,
      tx,
    );
  }
  await announcePlans(tx);
  return groups.size;
}
