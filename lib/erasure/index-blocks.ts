import { query, queryOne, sql, type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { indexRecords } from "@/lib/search/indexer";
import { dissolveBlocks, retireRows } from "@/lib/search/store/blocks";

const BACKLOG_ROWS_PER_TURN = 200;

/**
 * The indexer does the same, but only once no flood keeps it busy. Waiting for its lock settles the race with it: a block
 * that it builds from a record which is erased meanwhile is committed first, and then found by that record's id.
 */
async function takeTurn(tx: Transaction): Promise<"more" | "clean"> {
  await takeLock(tx, "search");
  const purged = await query<{ ids: number[] }>(
    sql`DELETE FROM search_backlog WHERE id = ANY (ARRAY(SELECT id FROM search_backlog WHERE purged LIMIT ${BACKLOG_ROWS_PER_TURN}))
        RETURNING to_json(ids) AS ids`,
    tx,
  );
  if (purged.length > 0) {
    await retireRows(
      tx,
      purged.flatMap(({ ids }) => ids),
      true,
    );
    return "more";
  }
  const stale = await queryOne<{ id: string }>(sql`SELECT id FROM search_block WHERE stale ORDER BY id LIMIT 1`, tx);
  if (!stale) return "clean";
  await indexRecords(tx, await dissolveBlocks(tx, [stale.id]));
  return "more";
}

/** Makes the blocks again that hold values of records which are gone. False when `forMs` was not enough. */
export async function cleanIndex(forMs: number): Promise<boolean> {
  const deadline = performance.now() + forMs;
  while ((await transaction(takeTurn)) === "more") if (performance.now() > deadline) return false;
  return true;
}
