// A block is written once. Afterwards only its list of ids changes, when a record is purged or indexed again.
import { setImmediate as letOthersRun } from "node:timers/promises";
import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import { copyRows } from "@/lib/db/copy";
import { execute, query, queryRow, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { sum } from "@/lib/support/collections";
import { type Audience, type Lens, seesAll } from "../lens";
import { Columns, type Path } from "./columns";
import { type Document, DocumentWriter } from "./document";
import { streamDocuments } from "./documents";
import { type Part, toParts } from "./parts";
import { seenThrough } from "./seen";

export const BLOCK_RECORDS = 8192;
export const BLOCK_BYTES = 24 * 1024 * 1024;
const MOST_PATHS = 20_000;
/** The worker may do nothing else for this long, which must stay well within the lease on a send. */
const LONGEST_MS = 1500;

const PARTS_BETWEEN_PAUSES = 20;
const PACKING = { level: constants.Z_BEST_SPEED };

export const unpack = (data: Buffer): Buffer => inflateRawSync(data, { chunkSize: 96 * 1024 });

/** Part of the stored format. */
export const AUDIENCE_BITS: Record<Audience, number> = { full: 1, masked: 2, withoutBodies: 4 };

export interface Block {
  /** The record of each row. */
  ids: number[];
  latestAt: number;
  bytes: number;
  parts: (Part & { audiences: number })[];
}

/** Gathers documents as they look through each lens. Those who see a document alike share one copy of it. */
export class BlockBuilder {
  private readonly block = { ids: [] as number[], latestAt: 0, bytes: 0 };
  private readonly copies: { audiences: number; columns: Columns; writer: DocumentWriter }[] = [];
  private spentMs = 0;
  private isFull = false;

  constructor(
    private readonly lenses: Lens[],
    private readonly longestMs = LONGEST_MS,
  ) {}

  /** False when the block takes no more. A small compressed body can open to a megabyte, and take most of a second. */
  add(document: Document): boolean {
    const { block, copies } = this;
    this.isFull ||=
      this.spentMs > this.longestMs ||
      copies.some(({ columns }) => columns.paths > MOST_PATHS || columns.bytes > BLOCK_BYTES);
    if (this.isFull) return false;
    const startedAt = performance.now();
    const row = block.ids.push(document.id) - 1;
    block.latestAt = Math.max(block.latestAt, document.at);
    block.bytes += document.properties.length + document.body.length;
    let seenAsItIs = 0;
    for (const lens of this.lenses) {
      const seen = seenThrough(lens, document);
      if (seen === document) seenAsItIs |= AUDIENCE_BITS[lens.audience];
      else this.write(seen, row, AUDIENCE_BITS[lens.audience]);
    }
    if (seenAsItIs) this.write(document, row, seenAsItIs);
    this.spentMs += performance.now() - startedAt;
    return true;
  }

  private write(document: Document, row: number, audiences: number): void {
    let copy = this.copies.find((one) => one.audiences === audiences);
    if (!copy) {
      const columns = new Columns();
      copy = { audiences, columns, writer: new DocumentWriter(columns) };
      this.copies.push(copy);
    }
    copy.columns.row = row;
    copy.writer.add(document);
  }

  /** With `isWanted`, it holds only some of the fields. */
  finish(isWanted = (_path: Path): boolean => true): Block {
    const { block, copies } = this;
    const parts = copies.flatMap(({ audiences, columns }) =>
      toParts({ all: columns.all.filter(({ path }) => isWanted(path)) }).map((part) => ({ ...part, audiences })),
    );
    // A block that took no more counts as full. Merged with those that it left over, it would be made the same way for ever.
    const bytes = this.isFull ? BLOCK_BYTES : Math.max(block.bytes, ...copies.map(({ columns }) => columns.bytes));
    return { ...block, bytes, parts };
  }
}

/** Indexes as many of `ids` as one block takes, and returns the others as `left`. `see` gets each as it is stored. */
export async function buildBlock(
  tx: Transaction,
  ids: number[],
  lenses: Lens[],
  { see, mostBytes = BLOCK_BYTES }: { see?: (document: Document) => void; mostBytes?: number } = {},
): Promise<{ block: Block; left: number[] }> {
  const builder = new BlockBuilder(lenses);
  const passedOver: number[] = [];
  const unread = await streamDocuments(tx, ids.slice(0, BLOCK_RECORDS), mostBytes, (document) => {
    if (builder.add(document)) see?.(document);
    else passedOver.push(document.id);
  });
  return { block: builder.finish(), left: [...passedOver, ...unread, ...ids.slice(BLOCK_RECORDS)] };
}

const bitsOf = (lenses: Lens[]): number => sum(lenses.map(({ audience }) => AUDIENCE_BITS[audience]));
const masksOf = (lenses: Lens[]): string[] => lenses.find(({ masks }) => !masks.isEmpty)?.masks.fields ?? [];

/** A condition on `search_block`: it was made for just these lenses. */
export const isMadeFor = (lenses: Lens[]): Sql =>
  sql`(audiences = ${bitsOf(lenses)} AND masks = ${masksOf(lenses)}::text[])`;

/** A condition on `search_block` or `search_part`: it holds something for that lens's audience. */
export const hasAudience = ({ audience }: Lens): Sql => sql`(audiences & ${AUDIENCE_BITS[audience]} <> 0)`;

/** A condition on `search_block`: it holds its records as they look through that lens. */
export const serves = (lens: Lens): Sql =>
  seesAll(lens) ? sql`true` : sql`(${hasAudience(lens)} AND masks = ${lens.masks.fields}::text[])`;

/** As differences, which compress to almost nothing. A row that no longer counts has its id negated. */
function packIds(ids: ArrayLike<number>): Buffer {
  return deflateRawSync(Float64Array.from(ids, (id, row) => id - (ids[row - 1] ?? 0)));
}

export function unpackIds(data: Buffer): Float64Array {
  const ids = new Float64Array(new Uint8Array(unpack(data)).buffer);
  for (let row = 1; row < ids.length; row++) (ids[row] as number) += ids[row - 1] as number;
  return ids;
}

const spanOf = (ids: number[]): [first: number, last: number] => [
  ids.reduce((a, b) => Math.min(a, b)),
  ids.reduce((a, b) => Math.max(a, b)),
];

export async function writeBlock(
  tx: Transaction,
  { ids, latestAt, bytes, parts }: Block,
  lenses: Lens[],
): Promise<void> {
  if (ids.length === 0) return;
  // One at a time, which uses zlib's memory again. In other threads they cost more, and a flood leaves no core free anyway.
  const rows: { number: number; field: string; signature: Buffer; data: Buffer; audiences: number }[] = [];
  for (const [number, { field, data, signature, audiences }] of parts.entries()) {
    rows.push({ number, field, signature: signature(), data: deflateRawSync(data, PACKING), audiences });
    if (number % PARTS_BETWEEN_PAUSES === 0) await letOthersRun();
  }
  const [first, last] = spanOf(ids);
  const { id } = await queryRow<{ id: string }>(
    sql`INSERT INTO search_block (first_id, last_id, latest_at, records, bytes, ids, audiences, masks)
        VALUES (${first}, ${last}, ${new Date(Math.ceil(latestAt))}, ${ids.length}, ${bytes}, ${packIds(ids)},
                ${bitsOf(lenses)}, ${masksOf(lenses)}::text[]) RETURNING id`,
    tx,
  );
  const columns = ["block_id", "number", "field", "signature", "data", "audiences"];
  await copyRows(tx, "search_part", columns, rows, (row, part) => {
    row.bigint(BigInt(id)).integer(part.number).text(part.field).bytes(part.signature).bytes(part.data);
    row.integer(part.audiences);
  });
}

/** Deletes blocks, and returns the records that counted in them. */
export async function dissolveBlocks(tx: Transaction, blockIds: string[]): Promise<number[]> {
  if (blockIds.length === 0) return [];
  const rows = await query<{ ids: Buffer }>(
    sql`WITH parts AS (DELETE FROM search_part WHERE block_id = ANY (${blockIds}::bigint[]))
        DELETE FROM search_block WHERE id = ANY (${blockIds}::bigint[]) RETURNING ids`,
    tx,
  );
  return rows.flatMap(({ ids }) => [...unpackIds(ids)].filter((id) => id > 0));
}

/**
 * Makes the rows of these records count no more. Their values stay in the block until it is made again, which
 * happens soon when any record of it was purged, and otherwise once half of its rows are gone.
 */
export async function retireRows(tx: Transaction, recordIds: number[], arePurged: boolean): Promise<void> {
  if (recordIds.length === 0) return;
  const [first, last] = spanOf(recordIds);
  const retired = new Set(recordIds);
  const blocks = await query<{ id: string; ids: Buffer }>(
    sql`SELECT id, ids FROM search_block WHERE first_id <= ${last} AND last_id >= ${first}`,
    tx,
  );
  for (const block of blocks) {
    const before = unpackIds(block.ids);
    if (!before.some((id) => retired.has(arePurged ? Math.abs(id) : id))) continue;
    const ids = before.map((id) => (retired.has(id) ? -id : id));
    const records = ids.filter((id) => id > 0).length;
    if (records === 0) await dissolveBlocks(tx, [block.id]);
    else {
      await execute(
        sql`UPDATE search_block SET ids = ${packIds(ids)}, records = ${records}, stale = stale OR ${arePurged || records * 2 < ids.length}
            WHERE id = ${block.id}`,
        tx,
      );
    }
  }
}
