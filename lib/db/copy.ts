import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { from as copyFrom } from "pg-copy-streams";
import { enforcedScope, refuseChange } from "./scoping";
import type { Transaction } from "./sql";

const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0, 1);
const CHUNK_BYTES = 128 * 1024;

/** Writes rows in PostgreSQL's binary COPY format, the quickest way in. Large values are passed on uncopied. */
export class RowWriter {
  private readonly chunks: Buffer[] = [HEADER];
  private chunk = Buffer.allocUnsafe(4096);
  private at = 0;

  private reserve(bytes: number): void {
    if (this.at + bytes <= this.chunk.length) return;
    this.cut();
    this.chunk = Buffer.allocUnsafe(Math.max(bytes, CHUNK_BYTES));
  }

  private cut(): void {
    if (this.at > 0) this.chunks.push(this.chunk.subarray(0, this.at));
    this.chunk = this.chunk.subarray(this.at);
    this.at = 0;
  }

  private startField(length: number, room = length): void {
    this.reserve(4 + room);
    this.at = this.chunk.writeInt32BE(length, this.at);
  }

  private null(): this {
    this.startField(-1, 0);
    return this;
  }

  startRow(fields: number): void {
    this.reserve(2);
    this.at = this.chunk.writeInt16BE(fields, this.at);
  }

  boolean(value: boolean): this {
    this.startField(1);
    this.chunk[this.at++] = Number(value);
    return this;
  }

  integer(value: number): this {
    this.startField(4);
    this.at = this.chunk.writeInt32BE(value, this.at);
    return this;
  }

  bigint(value: bigint | null): this {
    if (value === null) return this.null();
    this.startField(8);
    this.at = this.chunk.writeBigInt64BE(value, this.at);
    return this;
  }

  time(value: Date): this {
    return this.bigint(BigInt(value.getTime() - POSTGRES_EPOCH_MS) * 1000n);
  }

  /** Also for enums. */
  text(value: string | null): this {
    if (value === null) return this.null();
    this.reserve(4 + value.length * 3);
    const length = this.chunk.write(value, this.at + 4);
    this.at = this.chunk.writeInt32BE(length, this.at) + length;
    return this;
  }

  /** Takes the 32 hexadecimal digits without dashes. */
  uuid(value: string | null): this {
    if (value === null) return this.null();
    this.startField(16);
    this.at += this.chunk.write(value, this.at, 16, "hex");
    return this;
  }

  bytes(value: Buffer): this {
    if (value.length < CHUNK_BYTES) {
      this.startField(value.length);
      this.chunk.set(value, this.at);
      this.at += value.length;
      return this;
    }
    this.startField(value.length, 0);
    this.cut();
    for (let from = 0; from < value.length; from += 8 * CHUNK_BYTES)
      this.chunks.push(value.subarray(from, from + 8 * CHUNK_BYTES));
    return this;
  }

  finish(): Buffer[] {
    this.startRow(-1);
    this.cut();
    return this.chunks;
  }
}

/** `write` must give one value for each of `columns`, in their order. Table and column names are not escaped. */
export async function copyRows<Row>(
  tx: Transaction,
  table: string,
  columns: string[],
  rows: Row[],
  write: (writer: RowWriter, row: Row) => void,
): Promise<void> {
  if (rows.length === 0) return;
  if (enforcedScope()) refuseChange(table);
  const writer = new RowWriter();
  for (const row of rows) {
    writer.startRow(columns.length);
    write(writer, row);
  }
  const target = tx.query(copyFrom(`COPY ${table} (${columns.join(", ")}) FROM STDIN (FORMAT binary)`));
  await pipeline(Readable.from(writer.finish()), target);
}
