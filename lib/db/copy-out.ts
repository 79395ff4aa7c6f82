// The driver takes ordinary results only as text, in which bytes travel as hex: twice the size, and converted at both ends.
import pg from "pg";
import { textBetween } from "@/lib/support/short-text";
import { pool } from "./client";
import type { Sql } from "./sql";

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

/** COPY takes no parameters. */
function withLiterals({ strings, values }: Sql): string {
  return strings.reduce((text, part, index) => {
    const value = values[index - 1];
    if (typeof value === "string") return `${text}${pg.escapeLiteral(value)}${part}`;
    if (typeof value === "boolean" || Number.isFinite(value)) return `${text}(${value})${part}`;
    throw new TypeError("COPY takes only strings, numbers and booleans.");
  });
}

/** Runs a statement in a transaction of its own, and resolves once that is committed. `read` takes the columns in order. */
export async function copyOut<Row>(statement: Sql, read: (row: RowReader) => Row): Promise<Row[]> {
  const client = await pool().connect();
  const rows: Buffer[] = [];
  try {
    await new Promise((resolve, reject) => {
      const text = `COPY (${withLiterals(statement)}) TO STDOUT (FORMAT binary)`;
      const query = new pg.Query(text).on("end", resolve).on("error", reject);
      // The server sends each row as one message, which the driver holds in a buffer that it reuses.
      const handleCopyData = ({ chunk }: { chunk: Buffer }): number => rows.push(Buffer.from(chunk));
      client.query(Object.assign(query, { handleCopyData }));
    });
    client.release();
  } catch (error) {
    // As the pool does after any failed query of its own.
    client.release(true);
    throw error;
  }
  return rows.flatMap((row, index) => {
    const start = index === 0 ? FILE_HEADER_BYTES : 0;
    return row.readInt16BE(start) === END_OF_ROWS ? [] : read(new RowReader(row, start + 2));
  });
}
