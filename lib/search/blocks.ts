import { copyRows } from "@/lib/db/copy";
import { allOf, execute, queryOne, type Sql, sql, type Transaction } from "@/lib/db/sql";
import type { SearchDocument } from "./document";
import { addText, bitsOf, emptySignature, isFull, type Signature } from "./signature";

interface IndexedText extends SearchDocument {
  id: string;
  attempt: number;
}

type Block = Signature & { id: number };

/** One writer at a time, since they all add to the newest block. Without `wait`, false when another is at it. */
export async function lockIndex(tx: Transaction, wait: boolean): Promise<boolean> {
  const lock = wait ? sql`pg_advisory_xact_lock` : sql`pg_try_advisory_xact_lock`;
  const row = await queryOne<{ locked: boolean | string }>(sql`SELECT ${lock}(hashtext('nixie.search')) AS locked`, tx);
  return row?.locked !== false;
}

/** Replaces each record's earlier text. Needs the lock. */
export async function writeTexts(tx: Transaction, texts: IndexedText[]): Promise<void> {
  const newest = await queryOne<Block>(
    sql`SELECT id, bits, bits_set AS "bitsSet", texts FROM search_block ORDER BY id DESC LIMIT 1`,
    tx,
  );
  let block = newest ?? { id: 1, ...emptySignature() };
  const changed = new Set<Block>();
  const rows = texts.map((entry) => {
    if (isFull(block)) block = { id: block.id + 1, ...emptySignature() };
    const bytes = Buffer.from(entry.text);
    addText(block, bytes);
    changed.add(block);
    return { entry, bytes, blockId: block.id };
  });

  for (const { id, bits, bitsSet, texts: count } of changed) {
    await execute(
      sql`INSERT INTO search_block (id, bits, bits_set, texts) VALUES (${id}, ${bits}, ${bitsSet}, ${count})
          ON CONFLICT (id) DO UPDATE SET bits = excluded.bits, bits_set = excluded.bits_set, texts = excluded.texts`,
      tx,
    );
  }
  await execute(sql`DELETE FROM search_text WHERE message_id = ANY (${texts.map(({ id }) => id)}::bigint[])`, tx);
  await copyRows(
    tx,
    "search_text",
    ["message_id", "attempt", "block_id", "is_cut", "text"],
    rows,
    (row, { entry, bytes, blockId }) => {
      row.bigint(BigInt(entry.id)).integer(entry.attempt).integer(blockId).boolean(entry.isCut).bytes(bytes);
    },
  );
}

/** A condition on `search_text t` that keeps every text holding all of `fragments`, and few others. */
export function inLikelyBlocks(fragments: string[]): Sql {
  const bits = bitsOf(fragments).map((bit) => sql`get_bit(bits, ${bit}::bigint) = 1`);
  return bits.length > 0 ? sql`t.block_id = ANY (ARRAY(SELECT id FROM search_block WHERE ${allOf(bits)}))` : sql`true`;
}

/** Removes the blocks whose texts have all been purged or replaced. */
export async function discardEmptyBlocks(tx: Transaction): Promise<void> {
  await lockIndex(tx, true);
  await execute(
    sql`DELETE FROM search_block b WHERE (SELECT true FROM search_text t WHERE t.block_id = b.id LIMIT 1) IS NULL`,
    tx,
  );
}
