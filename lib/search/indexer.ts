import { recycleLog } from "@/lib/db/shortage";
import {
  execute,
  query,
  queryOne,
  queryRow,
  type Sql,
  sql,
  type Transaction,
  transaction,
  tryLock,
} from "@/lib/db/sql";
import { loadMasks } from "@/lib/masks/store";
import { pollMs } from "@/lib/support/idle";
import { type Service, startLoop } from "@/lib/support/loop";
import { CLEAR_LENS, type Lens, lensOf } from "./lens";
import { MOST_LOOKED_THROUGH } from "./reader";
import {
  BLOCK_BYTES,
  BLOCK_RECORDS,
  buildBlock,
  dissolveBlocks,
  isMadeFor,
  retireRows,
  writeBlock,
} from "./store/blocks";

const POLL_MS = 1000;
const GATHERING_MS = 1500;
const GATHERING_POLL_MS = 250;
// From this rate on, capture needs the whole processor, and the causes that it counts are what people look at first.
// It may run ahead of the index, but only as far as a search can still look through the rest for an id.
const FLOOD_PER_SECOND = 3000;
const LONGEST_FLOOD_LEAD_MS = 15_000;
const MOST_BACKLOG_ROWS = 2000;
/** Merging reads the records again, which is not worth it for large ones. */
const MOST_MERGED_BYTES = BLOCK_BYTES / 2;

/** Has every record indexed again, newest first. Until then, searches say that they may miss some. */
export async function reindex(tx: Transaction): Promise<void> {
  await execute(
    sql`INSERT INTO search_backlog (n, ids) SELECT count(*), array_agg(id) FROM message GROUP BY id / 256 ORDER BY id / 256 DESC`,
    tx,
  );
}

/** Each audience makes indexing slower, so the index serves only those that somebody is in. Others are read on the spot. */
async function readLenses(tx?: Transaction): Promise<Lens[]> {
  const masks = await loadMasks(tx);
  const withoutBodies = await queryOne(
    sql`SELECT FROM (SELECT permissions FROM role UNION ALL SELECT permissions FROM api_token) granted
        WHERE 'list' = ANY (permissions) AND NOT 'bodies' = ANY (permissions) LIMIT 1`,
    tx,
  );
  return [
    ...new Set([CLEAR_LENS, lensOf("masked", masks), ...(withoutBodies ? [lensOf("withoutBodies", masks)] : [])]),
  ];
}

/** A condition on `search_block`: it holds a purged record, or was made under other masks or for other audiences. */
const isOutdated = (lenses: Lens[]): Sql => sql`(stale OR NOT ${isMadeFor(lenses)})`;

async function takeBacklog(tx: Transaction): Promise<{ arrived: number[]; purged: number[] }> {
  const rows = await query<{ ids: number[]; purged: boolean }>(
    sql`WITH oldest AS MATERIALIZED (SELECT id, n FROM search_backlog ORDER BY id LIMIT ${MOST_BACKLOG_ROWS})
        DELETE FROM search_backlog
        WHERE id = ANY (ARRAY(SELECT id FROM (SELECT id, n, sum(n) OVER (ORDER BY id) AS taken FROM oldest) counted
                              WHERE taken <= ${BLOCK_RECORDS} OR taken = n))
        RETURNING to_json(ids) AS ids, purged`,
    tx,
  );
  const idsOf = (purged: boolean): number[] => rows.flatMap((row) => (row.purged === purged ? row.ids : []));
  return { arrived: idsOf(false), purged: idsOf(true) };
}

/**
 * The small blocks that a new one of `records` takes in. It takes only those no larger than itself so far,
 * so a record of a slow trickle is indexed a dozen times at most, and there are never many small blocks.
 */
async function blocksToMerge(tx: Transaction, records: number): Promise<string[]> {
  const small = await query<{ id: string; records: number; bytes: number }>(
    sql`SELECT id, records, bytes FROM search_block WHERE records <= ${BLOCK_RECORDS - records} AND bytes <= ${MOST_MERGED_BYTES}
        ORDER BY records LIMIT 100`,
    tx,
  );
  const merged: string[] = [];
  let [total, bytes] = [records, 0];
  for (const block of small) {
    if (block.records > total || total + block.records > BLOCK_RECORDS || bytes + block.bytes > MOST_MERGED_BYTES)
      break;
    merged.push(block.id);
    total += block.records;
    bytes += block.bytes;
  }
  return merged;
}

/**
 * A record is never missing from both the index and the backlog, nor indexed under an arrival that is not its latest:
 *   1. This pass takes its backlog row, and reads its first arrival.
 *   2. The record fails again. That transaction adds a new backlog row.
 *   3. This pass commits a block with the first arrival.
 * A search disregards the index for every record in the backlog, and the next pass retires the row from step 3.
 */
export async function indexRecords(tx: Transaction, ids: number[]): Promise<void> {
  const merged = await dissolveBlocks(tx, await blocksToMerge(tx, ids.length));
  const sorted = [...new Set([...ids, ...merged])].sort((a, b) => a - b);
  const lenses = await readLenses(tx);
  const { block, left } = await buildBlock(tx, sorted, lenses);
  await writeBlock(tx, block, lenses);
  if (left.length > 0) {
    // Dated back, since they have waited already.
    await execute(
      sql`INSERT INTO search_backlog (n, ids, created_at) VALUES (${left.length}, ${left}::bigint[], 'epoch')`,
      tx,
    );
  }
}

/** Writes one block. False when there is nothing to do, or another worker is at it. */
export function indexNext(): Promise<boolean> {
  return transaction(async (tx) => {
    if (!(await tryLock(tx, "search"))) return false;
    const { arrived, purged } = await takeBacklog(tx);
    await retireRows(tx, purged, true);
    await retireRows(tx, arrived, false);
    if (arrived.length > 0) await indexRecords(tx, arrived);
    // Traffic may never pause, so only a flood or a running purge puts off making a stale block again.
    if (arrived.length + purged.length > BLOCK_RECORDS / 2) return true;
    const [stale] = await query<{ id: string }>(
      sql`SELECT id FROM search_block WHERE ${isOutdated(await readLenses(tx))} ORDER BY stale DESC, latest_at DESC LIMIT 1`,
      tx,
    );
    if (stale) await indexRecords(tx, await dissolveBlocks(tx, [stale.id]));
    return stale !== undefined || arrived.length + purged.length > 0;
  });
}

interface Backlog {
  records: number;
  lastSecond: number;
  oldestMs: number;
  hasStale: boolean;
}

/** Records are gathered for a moment, which spares merging small blocks. A search reads those that wait on the spot. */
function shouldWait({ records, lastSecond, oldestMs }: Backlog): boolean {
  if (lastSecond >= FLOOD_PER_SECOND) return records < MOST_LOOKED_THROUGH / 2 && oldestMs < LONGEST_FLOOD_LEAD_MS;
  return records < BLOCK_RECORDS && oldestMs < GATHERING_MS;
}

export function startIndexer(isDiskShort = async (): Promise<boolean> => false): Service {
  return startLoop("search index", async () => {
    // The index can take as much room as the bodies did, and a purge needs what is left.
    if (await isDiskShort()) return POLL_MS;
    await recycleLog();
    const backlog = await queryRow<Backlog>(
      sql`SELECT coalesce(sum(n), 0)::int AS records, coalesce(sum(n) FILTER (WHERE created_at > now() - interval '1 s'), 0)::int AS "lastSecond",
                 date_part('epoch', now() - min(created_at)) * 1000 AS "oldestMs",
                 EXISTS (SELECT FROM search_block WHERE ${isOutdated(await readLenses())}) AS "hasStale"
          FROM search_backlog`,
    );
    if (backlog.records > 0 && shouldWait(backlog)) return GATHERING_POLL_MS;
    return (backlog.records > 0 || backlog.hasStale) && (await indexNext()) ? 0 : pollMs(POLL_MS);
  });
}
