// The driver takes ordinary results only as text, in which bytes travel as hex: twice the size, and converted at both ends.
import pg from "pg";
import { textBetween } from "@/lib/support/short-text";
import { connections } from "./client";
import { withLiterals } from "./fragments";
import { enforcedScope, narrow } from "./scoping";
import type { Sql, Transaction } from "./sql";

const FILE_HEADER_BYTES = 19;
const END_OF_ROWS = -1;

/** Reads one row of PostgreSQL's binary COPY format, column by column. */
export class RowReader {
  constructor(
    private readonly row: Buffer,
    private at: number,
  ) {}

  /** Moves past the next column, and returns where its value begins. */
  private next(): number {
    const from = this.at + 4;
    this.at = from + this.row.readInt32BE(this.at);
    return from;
  }

  /** Moves past the next column only if it is null. */
  takeNull(): boolean {
    if (this.row.readInt32BE(this.at) >= 0) return false;
    this.at += 4;
    return true;
  }

  boolean(): boolean {
    return this.row[this.next()] === 1;
  }

  integer(): number {
    return this.row.readInt32BE(this.next());
  }

  /** A `bigint` that a number holds exactly, such as an id from a sequence. */
  id(): number {
    const from = this.next();
    return this.row.readInt32BE(from) * 2 ** 32 + this.row.readUInt32BE(from + 4);
  }

  double(): number {
    return this.row.readDoubleBE(this.next());
  }

  /** Also for enums. */
  text(): string {
    return textBetween(this.row, this.next(), this.at);
  }

  bytes(): Buffer {
    return this.row.subarray(this.next(), this.at);
  }
}

/** Hands each row to `take` as it arrives, so that memory holds one at a time. A row's bytes last only for that call. */
export async function streamRows(
  tx: Transaction,
  statement: Sql,
  take: (row: RowReader) => void,
  keep = (bytes: Buffer): Buffer => bytes,
): Promise<void> {
  const scope = enforcedScope();
  // COPY takes no parameters.
  const text = withLiterals(scope ? narrow(statement, scope, await connections().findSchema()) : statement);
  return new Promise((resolve, reject) => {
    let start = FILE_HEADER_BYTES;
    let failure: { error: unknown } | undefined;
    // The server sends each row as one message, which the driver holds in a buffer that it reuses.
    function handleCopyData({ chunk }: { chunk: Buffer }): void {
      try {
        if (!failure && chunk.readInt16BE(start) !== END_OF_ROWS) take(new RowReader(keep(chunk), start + 2));
      } catch (error) {
        // Thrown from here, it would end the process.
        failure = { error };
      }
      start = 0;
    }
    const query = new pg.Query(`COPY (${text}) TO STDOUT (FORMAT binary)`)
      .on("end", () => (failure ? reject(failure.error) : resolve()))
      .on("error", reject);
    tx.query(Object.assign(query, { handleCopyData }));
  });
}

/** Runs a statement in a transaction of its own, and resolves once that is committed. `read` takes the columns in order. */
export async function copyOut<Row>(statement: Sql, read: (row: RowReader) => Row): Promise<Row[]> {
  const rows: Row[] = [];
  await connections().runAlone((client) => streamRows(client, statement, (row) => rows.push(read(row)), Buffer.from));
  return rows;
}
