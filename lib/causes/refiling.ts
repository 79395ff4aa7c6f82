// Moves stored records to the cause that they would get if they arrived now, and their history with them.
import { errorPattern } from "@/lib/codec/pattern";
import { signal } from "@/lib/db/signals";
import {
  amongIds,
  execute,
  query,
  queryOne,
  sql,
  type Transaction,
  takeLock,
  transaction,
  tryLock,
} from "@/lib/db/sql";
import { insertCauses } from "@/lib/lifecycle/arrivals";
import { moveRecords } from "@/lib/lifecycle/records";
import { type Cause, causeOf } from "@/lib/records/draft";
import { carryHistory } from "@/lib/records/totals";
import { BLOCK_BYTES } from "@/lib/search/store/blocks";
import { streamDocuments } from "@/lib/search/store/documents";
import { groupBy } from "@/lib/support/collections";
import { type Failed, type Filed, fileFailures } from "./filing";
import type { ContentSource } from "./parts";
import { type CauseRow, isOverflow, isPlain, readRows } from "./rows";

const RECORDS_PER_ROW = 1000;
const RECORDS_PER_STEP = 2000;
const FORMER_ROWS_PER_STEP = 1000;

const SORTING = "cause sorting";

/**
 * By its statistics, a cause has a large share of all messages, so the planner would scan for the first one.
 * Here it asks about thousands of causes that have next to none, and would read every message for each.
 */
export async function keepToIndexes(tx: Transaction): Promise<void> {
  await execute(sql`SELECT set_config('enable_seqscan', 'off', true)`, tx);
}

/** Learning, refiling, merging and splitting take turns, so that none acts on a plan that another has since changed. */
export const sortInTurn = <T>(work: (tx: Transaction) => Promise<T>): Promise<T> =>
  transaction(async (tx) => {
    await takeLock(tx, SORTING);
    await keepToIndexes(tx);
    return work(tx);
  });

/** Like `sortInTurn`, but undefined at once when it is somebody else's turn. */
export const sortIfFree = <T>(work: (tx: Transaction) => Promise<T>): Promise<T | undefined> =>
  transaction(async (tx) => {
    if (!(await tryLock(tx, SORTING))) return undefined;
    await keepToIndexes(tx);
    return work(tx);
  });

export async function refileLater(tx: Transaction, ids: (string | bigint)[]): Promise<void> {
  if (ids.length === 0) return;
  await execute(sql`INSERT INTO cause_backlog (ids) VALUES (${ids}::bigint[])`, tx);
  await signal("causes", tx);
}

/** With `overflow`, it takes the place of any earlier request for that group. */
export async function refileGroups(tx: Transaction, groups: (string | bigint)[], overflow?: bigint): Promise<void> {
  if (overflow !== undefined) await execute(sql`DELETE FROM cause_backlog WHERE overflow = ${overflow}`, tx);
  await execute(
    sql`INSERT INTO cause_backlog (overflow, ids)
        SELECT ${overflow ?? null}::bigint, array_agg(id) FROM (
          SELECT m.id, row_number() OVER (ORDER BY m.id) / ${RECORDS_PER_ROW} AS chunk
          FROM cause c, LATERAL (SELECT id FROM message WHERE cause_id = c.id OFFSET 0) m
          WHERE c.group_id = ANY (${groups}::bigint[]) AND c.reason <> 'scheduled') numbered
        GROUP BY chunk ORDER BY chunk`,
    tx,
  );
}

export const storedContent =
  (tx: Transaction): ContentSource<{ id: string }> =>
  async (items, take) => {
    const indexes = new Map(items.map(({ id }, index) => [Number(id), index]));
    await streamDocuments(tx, [...indexes.keys()], BLOCK_BYTES, (document) =>
      take({ ...document, id: indexes.get(document.id) as number }),
    );
  };

interface Move extends Filed {
  from: CauseRow;
}

/** Stores the rows that the moves lead to, and has the id of each error that reads otherwise now lead there too. */
async function prepare(tx: Transaction, moves: Move[]): Promise<void> {
  await insertCauses(tx, moves);
  const renamed = moves.filter(({ from, own }) => isPlain(from) && from.groupId !== own.groupId);
  await execute(
    sql`INSERT INTO cause_link (from_id, to_id, settled)
        SELECT DISTINCT *, false FROM unnest(
          ${renamed.map(({ from }) => from.groupId)}::bigint[], ${renamed.map(({ own }) => own.groupId)}::bigint[])
        ON CONFLICT DO NOTHING`,
    tx,
  );
}

const markUnused = (tx: Transaction, rows: Cause[]): Promise<number> =>
  execute(
    sql`UPDATE cause SET unused_since = coalesce(unused_since, now()), examined = true WHERE id = ${amongIds(rows.map(({ id }) => String(id)))}`,
    tx,
  );

/** A row that has lost its last message hands on the history of those that were purged, unless it went several ways. */
async function retireEmptied(tx: Transaction, moves: Move[]): Promise<void> {
  const byRow = groupBy(moves, ({ from }) => String(from.id));
  const emptied = await query<{ id: string }>(
    sql`SELECT id FROM unnest(${[...byRow.keys()]}::bigint[]) left_ (id)
        WHERE NOT EXISTS (SELECT FROM message WHERE cause_id = left_.id OFFSET 0)`,
    tx,
  );
  const last = emptied.map(({ id }) => (byRow.get(id) as [Move])[0]);
  if (last.length === 0) return;
  const whole = last.filter(
    ({ from, cause }) => !isOverflow(from.part) && (cause.part?.length ?? 0) <= (from.part?.length ?? 0),
  );
  await carryHistory(
    tx,
    whole.map(({ from, cause }) => ({ from: from.id, to: cause.id })),
  );
  await markUnused(
    tx,
    last.map(({ from }) => from),
  );
}

/** Retires the plain rows whose pattern belongs elsewhere now, and has their records follow. Returns how many. */
export async function refileRows(
  tx: Transaction,
  rows: CauseRow[],
  patternOf = (pattern: string): string => pattern,
): Promise<number> {
  const filed = await fileFailures(
    tx,
    rows.map((row) => ({
      fields: { ...row, pattern: row.pattern && patternOf(row.pattern) },
      errorMessage: null,
      isCounted: true,
    })),
  );
  const moves = rows
    .map((from, index) => ({ from, ...(filed[index] as Filed) }))
    .filter(({ from, own }) => from.groupId !== own.groupId);
  if (moves.length === 0) return 0;
  await prepare(tx, moves);
  await refileGroups(tx, [...new Set(moves.map(({ from }) => from.groupId))]);
  await retireEmptied(tx, moves);
  await markUnused(
    tx,
    moves.map(({ from }) => from),
  );
  return moves.length;
}

interface StoredRecord extends Failed {
  id: string;
  attempt: number;
  from: CauseRow;
}

async function readRecords(tx: Transaction, ids: string[]): Promise<StoredRecord[]> {
  const records = await query<{ id: string; attempt: number; causeId: string; errorMessage: string | null }>(
    sql`SELECT m.id, m.attempts AS attempt, m.cause_id AS "causeId", p.error_message AS "errorMessage" FROM message m,
          LATERAL (SELECT error_message FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p
        WHERE m.id = ${amongIds(ids)}`,
    tx,
  );
  const rows = await readRows(tx, sql`id = ${amongIds([...new Set(records.map(({ causeId }) => causeId))])}`);
  const byId = new Map(rows.map((row) => [String(row.id), row]));
  return records.flatMap(({ id, attempt, causeId, errorMessage }) => {
    const from = byId.get(causeId);
    if (!from) return [];
    const fields = causeOf({ ...from, pattern: errorMessage === null ? null : errorPattern(errorMessage) });
    return { id, attempt, from, fields, errorMessage, isCounted: !isOverflow(from.part) };
  });
}

/** Returns the records that must be tried again. */
async function refileRecords(tx: Transaction, ids: string[]): Promise<string[]> {
  const records = await readRecords(tx, ids);
  const filed = await fileFailures(tx, records, storedContent(tx));
  const all = records.map((record, index) => ({ ...record, ...(filed[index] as Filed) }));
  const confirmed = all.filter(({ from, cause }) => from.examined === null && from.id === cause.id);
  if (confirmed.length > 0)
    await execute(
      sql`UPDATE cause SET examined = false WHERE id = ${amongIds(confirmed.map(({ from }) => String(from.id)))}`,
      tx,
    );
  const moves = all.filter(({ from, cause, isUnfinished }) => from.id !== cause.id && !isUnfinished);
  const unfinished = all.filter(({ isUnfinished }) => isUnfinished).map(({ id }) => id);
  if (moves.length === 0) return unfinished;
  // Records are locked last, and never waited for: capture may hold one while it waits for a row that is stored here.
  await prepare(tx, moves);
  const moved = await moveRecords(
    tx,
    moves.map(({ id, attempt, cause }) => ({ id, attempt, causeId: cause.id })),
  );
  await retireEmptied(tx, moves);
  return [...unfinished, ...moves.filter(({ id }) => !moved.has(id)).map(({ id }) => id)];
}

/** What is left of the older patterns once every record has been refiled: causes with no message, which may have a note. */
async function refileFormerRows(tx: Transaction): Promise<boolean> {
  const rows = await readRows(tx, sql`examined IS NULL LIMIT ${FORMER_ROWS_PER_STEP}`);
  if (rows.length === 0) return false;
  // A number this long is never kept as a code.
  await refileRows(tx, rows, (pattern) => errorPattern(pattern.replaceAll("<#>", "99999999")));
  await execute(
    sql`UPDATE cause SET examined = false WHERE examined IS NULL AND id = ${amongIds(rows.map(({ id }) => String(id)))}`,
    tx,
  );
  return true;
}

/** A group in which some records stayed is still a cause, and its id must select those alone. */
async function settleLinks(tx: Transaction): Promise<void> {
  await execute(
    sql`WITH judged AS (
          SELECT from_id, to_id, EXISTS (SELECT FROM cause c, LATERAL (SELECT FROM message WHERE cause_id = c.id LIMIT 1) m
                                         WHERE c.group_id = l.from_id OFFSET 0) AS stayed
          FROM cause_link l WHERE NOT settled AND NOT EXISTS (SELECT FROM cause_backlog)
        ), dropped AS (
          DELETE FROM cause_link l USING judged j WHERE (l.from_id, l.to_id) = (j.from_id, j.to_id) AND stayed
        )
        UPDATE cause_link l SET settled = true FROM judged j WHERE (l.from_id, l.to_id) = (j.from_id, j.to_id) AND NOT stayed`,
    tx,
  );
}

/**
 * One step, with the newest requests first, so that an upgrade's million do not delay them. It needs the turn to sort.
 * `stuck` means that every record of the step is in somebody else's hands just now.
 */
export async function refileNext(tx: Transaction): Promise<"moved" | "stuck" | "done"> {
  const taken = await queryOne<{ ids: string[] | null }>(
    sql`WITH newest AS MATERIALIZED (SELECT id, cardinality(ids) AS n FROM cause_backlog ORDER BY id DESC LIMIT 200
        ), taken AS (
          DELETE FROM cause_backlog
          WHERE id = ANY (ARRAY(SELECT id FROM (SELECT id, n, sum(n) OVER (ORDER BY id DESC) AS total FROM newest) counted
                                WHERE total <= ${RECORDS_PER_STEP} OR total = n))
          RETURNING ids)
        SELECT array_agg(DISTINCT id) AS ids FROM taken, unnest(ids) AS id`,
    tx,
  );
  if (!taken?.ids) {
    if (await refileFormerRows(tx)) return "moved";
    await settleLinks(tx);
    return "done";
  }
  const left = await refileRecords(tx, taken.ids);
  // At the far end, where they hold up no others.
  if (left.length > 0)
    await execute(
      sql`INSERT INTO cause_backlog (id, ids) VALUES (-nextval('cause_backlog_id_seq'), ${left}::bigint[])`,
      tx,
    );
  return left.length < taken.ids.length ? "moved" : "stuck";
}
