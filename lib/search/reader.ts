// Answers matches from the index, within one snapshot of the database.
import { streamRows } from "@/lib/db/copy-out";
import { allOf, amongIds, anyOf, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { callerGone } from "@/lib/support/caller";
import { IdSet } from "./id-set";
import { type Lens, seesAll } from "./lens";
import type { ColumnMatch, Match } from "./matching";
import { ownOf } from "./own";
import { BLOCK_BYTES, type Block, buildBlock, hasAudience, serves, unpack, unpackIds } from "./store/blocks";
import type { Document } from "./store/document";
import { entriesOf, readPart, SHARED, type StoredColumn } from "./store/parts";
import { bitsOf, SHORT_BITS } from "./store/signature";
import { lowerCase } from "./text";

/** Up to this many records that wait for the indexer are read on the spot, which takes under a second. */
export const MOST_READ_ON_THE_SPOT = 25_000;
const MOST_BYTES_ON_THE_SPOT = 2 * BLOCK_BYTES;
/** Of a larger backlog, so many of the newest are looked through as raw bytes, and so many of the finds are read. */
export const MOST_LOOKED_THROUGH = 200_000;
const MOST_LIKELY = 2000;
/** For a caller from whom something is hidden, so many of the newest are read instead. */
const MOST_NEWEST = 5000;
/** Stored size. Such parts are read first, since they often settle a whole block. */
const SMALL_PART_BYTES = 3000;

interface StoredBlock {
  id: number;
  latestAt: Date;
  records: number;
  ids: Buffer;
}

/** Marks the rows of a block that match. */
function markRows(column: StoredColumn, { test, keepsCase, picks = [] }: ColumnMatch, rows: Uint8Array): void {
  const entries = entriesOf(keepsCase ? column.dictionary() : lowerCase(column.dictionary()));
  const wanted = new Uint8Array(entries.length);
  for (let value = 0; value < entries.length; value++) if (!test || test(entries[value] as string)) wanted[value] = 1;
  if (!wanted.includes(1)) return;
  column.visit(wanted, (row, _value, position) => {
    if (picks.length === 0 || picks.every(([array, index]) => position[1 + array] === index)) rows[row] = 1;
  });
}

export function markPart(data: Buffer, match: Match, rows: Uint8Array): void {
  for (const column of readPart(data)) {
    const inColumn = match.inColumn(column);
    if (inColumn) markRows(column, inColumn, rows);
  }
}

const isNamed = ({ fields }: Match, field: string): boolean =>
  !fields ||
  field === SHARED ||
  fields.some(({ name, withInner }) => field === name || (withInner && field.startsWith(`${name}.`)));

function likelyParts({ fields, fragments }: Match): Sql {
  const { short, long } = bitsOf(fragments);
  // The slash is the character after the dot.
  const named = fields?.map(({ name, withInner }) =>
    withInner ? sql`field = ${name} OR (field >= ${`${name}.`} AND field < ${`${name}/`})` : sql`field = ${name}`,
  );
  return allOf([
    ...(named ? [anyOf([sql`field = ${SHARED}`, ...named])] : []),
    ...short.map((bit) => sql`get_bit(signature, ${bit}) = 1`),
    ...long.map(
      (bit) => sql`get_bit(signature, ${SHORT_BITS} + ${bit} % (8 * octet_length(signature) - ${SHORT_BITS})) = 1`,
    ),
  ]);
}

/**
 * Some of the waiting records whose stored bytes spell `text`. It misses what is compressed or encoded.
 * Other cases are tried only when the typed one is nowhere, since each takes as long again.
 */
async function likelyRecords(tx: Transaction, waiting: number[], text: string): Promise<number[]> {
  const lower = text.toLowerCase();
  const spellings = new Set([text, text.toUpperCase(), lower, lower.replace(/^./u, (first) => first.toUpperCase())]);
  for (const spelling of spellings) {
    const bytes = Buffer.from(spelling);
    const rows = await query<{ id: number }>(
      sql`SELECT message_id::float8 AS id FROM payload WHERE message_id = ${amongIds(waiting.slice(-MOST_LOOKED_THROUGH))}
            AND (position(${bytes}::bytea IN body) > 0 OR position(${bytes}::bytea IN properties) > 0) LIMIT ${MOST_LIKELY}`,
      tx,
    );
    if (rows.length > 0) return rows.map(({ id }) => id);
  }
  return [];
}

/** Which of the waiting records to read on the spot. */
async function choose(tx: Transaction, waiting: number[], lens: Lens, sought: string | undefined): Promise<number[]> {
  if (waiting.length <= MOST_READ_ON_THE_SPOT) return waiting;
  // How many hold the text in their raw bytes would show in what the search left out, and so tell of what is hidden.
  if (!seesAll(lens)) return waiting.slice(-MOST_NEWEST);
  return sought ? likelyRecords(tx, waiting, sought) : [];
}

/** Builds blocks in memory for records that the indexer has not reached. */
export async function readOnTheSpot(
  tx: Transaction,
  ids: number[],
  lens: Lens,
  see?: (document: Document) => void,
): Promise<{ blocks: Block[]; left: number[] }> {
  const blocks: Block[] = [];
  let left = ids;
  for (let bytes = 0; left.length > 0 && bytes < MOST_BYTES_ON_THE_SPOT; ) {
    const built = await buildBlock(tx, left, [lens], { see });
    blocks.push(built.block);
    bytes += built.block.bytes;
    left = built.left;
  }
  return { blocks, left };
}

export class IndexReader {
  private constructor(
    readonly tx: Transaction,
    readonly lens: Lens,
    private readonly stored: Map<number, StoredBlock>,
    private readonly fresh: Block[],
    /** What the stored blocks say of these may be about an earlier arrival. */
    private readonly waiting: IdSet,
    /** The caller's waiting records that were not read on the spot, and so match nothing. */
    readonly unread: IdSet,
  ) {}

  /** `sought` is a text that every match holds. It tells which records of a large backlog are worth reading. */
  static async open(tx: Transaction, lens: Lens, sought: string | undefined): Promise<IndexReader> {
    const all = await query<StoredBlock & { serves: boolean }>(
      sql`SELECT id::float8, latest_at AS "latestAt", records, ids, ${serves(lens)} AS serves FROM search_block`,
      tx,
    );
    const backlog = await query<{ ids: number[] }>(
      sql`SELECT to_json(ids) AS ids FROM search_backlog WHERE NOT purged`,
      tx,
    );
    const stored = new Map<number, StoredBlock>();
    const waiting = new IdSet();
    for (const { ids } of backlog) for (const id of ids) waiting.add(id);
    // So a mask holds from the moment that it is saved: the records of an older block count as waiting.
    for (const block of all) {
      if (block.serves) stored.set(block.id, block);
      else for (const id of unpackIds(block.ids)) if (id > 0) waiting.add(id);
    }
    const own = await ownOf(tx, waiting);
    const chosen = await choose(tx, own.toArray(), lens, sought);
    const { blocks, left } = await readOnTheSpot(tx, chosen, lens);
    return new IndexReader(tx, lens, stored, blocks, waiting, own.without(IdSet.of(chosen)).or(IdSet.of(left)));
  }

  /** The latest failure in each stored block, newest first. */
  blockTimes(): Date[] {
    return [...this.stored.values()].map(({ latestAt }) => latestAt).sort((a, b) => b.getTime() - a.getTime());
  }

  /** Adds the matches in the parts that `which` picks, and returns the blocks in which every record matched. */
  private async findInParts(match: Match, blockIds: number[], which: Sql, found: IdSet): Promise<Set<number>> {
    const gone = callerGone();
    const settled = new Set<number>();
    let current: { block: StoredBlock; ids: Float64Array; rows: Uint8Array } | undefined;
    const finishBlock = (): void => {
      if (!current) return;
      const { block, ids, rows } = current;
      let count = 0;
      for (let row = 0; row < rows.length; row++) {
        if (!rows[row] || (ids[row] as number) < 0) continue;
        found.add(ids[row] as number);
        count++;
      }
      if (count === block.records) settled.add(block.id);
    };
    const isEveryBlock = blockIds.length === this.stored.size && seesAll(this.lens);
    const inBlocks = isEveryBlock ? sql`true` : sql`block_id = ANY (${`{${blockIds}}`}::bigint[])`;
    await streamRows(
      this.tx,
      sql`SELECT block_id, data FROM search_part
          WHERE ${inBlocks} AND ${hasAudience(this.lens)} AND ${which} AND ${likelyParts(match)} ORDER BY block_id`,
      (row) => {
        gone?.throwIfAborted();
        const block = this.stored.get(row.id()) as StoredBlock;
        if (block !== current?.block) {
          finishBlock();
          const ids = unpackIds(block.ids);
          current = { block, ids, rows: new Uint8Array(ids.length) };
        }
        if (current.rows.includes(0)) markPart(unpack(row.bytes()), match, current.rows);
      },
    );
    finishBlock();
    return settled;
  }

  /** With `after`, it may leave out records that last failed at that time or before. */
  async find(match: Match, after?: Date): Promise<IdSet> {
    const blockIds = [...this.stored.values()].flatMap(({ id, latestAt }) => (after && latestAt <= after ? [] : id));
    const indexed = new IdSet();
    if (blockIds.length > 0) {
      const settled = await this.findInParts(match, blockIds, sql`octet_length(data) < ${SMALL_PART_BYTES}`, indexed);
      const open = blockIds.filter((id) => !settled.has(id));
      if (open.length > 0) await this.findInParts(match, open, sql`octet_length(data) >= ${SMALL_PART_BYTES}`, indexed);
    }
    const fresh = new IdSet();
    for (const { ids, parts } of this.fresh) {
      const rows = new Uint8Array(ids.length);
      for (const { field, data } of parts) if (isNamed(match, field)) markPart(data, match, rows);
      for (const [row, id] of ids.entries()) if (rows[row]) fresh.add(id);
    }
    return indexed.without(this.waiting).or(fresh);
  }
}
