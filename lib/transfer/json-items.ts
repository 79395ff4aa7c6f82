// Cuts a stream into the texts of its JSON objects, holding one at a time: NDJSON by lines, anything else by brackets.
// Streaming JSON parsers stop at the first syntax error, where a bad message must cost only itself.
import { isUtf8 } from "node:buffer";
import type { BadLine } from "./import-result";
import { LARGEST_ITEM_BYTES } from "./limits";

/** `line` is where it starts. */
export type Item = { line: number; text: string } | BadLine;

const [LF, CR, QUOTE, BACKSLASH, OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET] = Buffer.from('\n\r"\\{}[]');
/** White space, commas, and the bytes of a byte-order mark, which joined files have in the middle too. */
const FILLER = new Set(Buffer.from(" \t\r\n,\uFEFF"));
const SNIFFED_BYTES = 64 * 1024;

abstract class Splitter {
  protected line = 1;
  private afterCr = false;
  private pieces: Buffer[] = [];
  private size = 0;

  abstract push(chunk: Buffer): Generator<Item>;
  abstract end(): Generator<Item>;

  /** Counts LF, CRLF and CR once each. */
  protected count(byte: number | undefined): void {
    if (byte === CR || (byte === LF && !this.afterCr)) this.line++;
    this.afterCr = byte === CR;
  }

  protected keep(piece: Buffer): void {
    this.size += piece.length;
    if (this.size > LARGEST_ITEM_BYTES) this.pieces = [];
    else this.pieces.push(piece);
  }

  protected *take(line: number): Generator<Item> {
    const bytes = Buffer.concat(this.pieces.splice(0));
    const tooLong = this.size > LARGEST_ITEM_BYTES;
    this.size = 0;
    if (tooLong) return yield { line, problem: "It is longer than 32 MiB." };
    if (!isUtf8(bytes)) return yield { line, problem: "It is not valid UTF-8 or UTF-16. Save the file as UTF-8." };
    // Trimming takes byte-order marks too.
    const text = bytes.toString().trim();
    if (text) yield { line, text };
  }
}

class LineSplitter extends Splitter {
  *push(chunk: Buffer): Generator<Item> {
    const latin1 = chunk.toString("latin1");
    let from = 0;
    for (const { index } of latin1.matchAll(/[\r\n]/g)) {
      if (index > from) this.count(chunk[from]);
      this.keep(chunk.subarray(from, index));
      yield* this.take(this.line);
      this.count(chunk[index]);
      from = index + 1;
    }
    if (from < chunk.length) this.count(chunk[from]);
    this.keep(chunk.subarray(from));
  }

  end(): Generator<Item> {
    return this.take(this.line);
  }
}

class BracketSplitter extends Splitter {
  private openArrays = 0;
  private depth = 0;
  private inString = false;
  private escaped = false;
  private inJunk = false;
  private startLine = 1;

  *push(chunk: Buffer): Generator<Item> {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      if (this.depth > 0) {
        if (this.closesItem(byte)) {
          this.keep(chunk.subarray(from, at + 1));
          yield* this.take(this.startLine);
        }
      } else if (byte === OPEN_BRACE) {
        [from, this.depth, this.startLine, this.inJunk] = [at, 1, this.line, false];
      } else if (byte === OPEN_BRACKET) this.openArrays++;
      else if (byte === CLOSE_BRACKET && this.openArrays > 0) this.openArrays--;
      else if (!FILLER.has(byte) && !this.inJunk) {
        this.inJunk = true;
        yield { line: this.line, problem: "Expected a message in braces here." };
      }
      this.count(byte);
    }
    if (this.depth > 0) this.keep(chunk.subarray(from));
  }

  *end(): Generator<Item> {
    if (this.depth > 0) yield { line: this.startLine, problem: "The file ends before this message does." };
    else if (this.openArrays > 0) yield { line: this.line, problem: "The file ends before its closing bracket." };
  }

  private closesItem(byte: number): boolean {
    // No string spans lines, so a lost quote spoils only its own message.
    if (byte === LF || byte === CR) this.inString = this.escaped = false;
    else if (this.escaped) this.escaped = false;
    else if (byte === QUOTE) this.inString = !this.inString;
    else if (this.inString) this.escaped = byte === BACKSLASH;
    else if (byte === OPEN_BRACE) this.depth++;
    else if (byte === CLOSE_BRACE) return --this.depth === 0;
    return false;
  }
}

/** The first line that opens JSON decides: a title or a command may stand above it. */
function splitterFor(start: Buffer): Splitter {
  const opening = /^[ \t\uFEFF]*(?:(\[\s*[{\]]|\{[ \t]*[\r\n]\s*")|\{)/m.exec(start.toString("utf8", 0, SNIFFED_BYTES));
  return opening?.[1] ? new BracketSplitter() : new LineSplitter();
}

export async function* jsonItems(chunks: AsyncIterable<Buffer>): AsyncGenerator<Item> {
  const start: Buffer[] = [];
  let size = 0;
  let splitter: Splitter | undefined;
  for await (const chunk of chunks) {
    if (splitter) {
      yield* splitter.push(chunk);
      continue;
    }
    start.push(chunk);
    size += chunk.length;
    if (size < SNIFFED_BYTES) continue;
    splitter = splitterFor(Buffer.concat(start));
    yield* splitter.push(Buffer.concat(start.splice(0)));
  }
  splitter ??= splitterFor(Buffer.concat(start));
  yield* splitter.push(Buffer.concat(start));
  yield* splitter.end();
}
