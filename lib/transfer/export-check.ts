// Behind a proxy that speaks HTTP/1.0 to Nixie, as nginx long did by default, an answer ends where its connection does.
// One that broke off then looks like any other, so only the content can tell whether an export is whole.
import { BROKE_OFF_NOTE, DETAILS_FILE, GAP_NOTE, GAPS_FILE, MASKED_FILE } from "./export-notes";

export interface ExportCheck {
  take(chunk: Buffer): void;
  /** How many messages the bytes so far hold, or undefined if they are not a whole export. */
  written(): number | undefined;
}

const TAIL_BYTES = 64 * 1024;
const QUOTE = 0x22;
const LINE_FEED = 0x0a;
const ENTRY_BYTES = 46;
const END_BYTES = 22;
const END_64_BYTES = 56 + 20 + END_BYTES;

/** A check that needs only the last bytes, and how many there were in all. */
function byEnding(read: (tail: Buffer, size: number) => number | undefined): ExportCheck {
  let tail: Buffer = Buffer.alloc(0);
  let size = 0;
  return {
    take(chunk) {
      size += chunk.length;
      tail = (chunk.length >= TAIL_BYTES ? chunk : Buffer.concat([tail, chunk])).subarray(-TAIL_BYTES);
    },
    written: () => read(tail, size),
  };
}

/** The last line, or nothing when that line is unfinished. */
const lastLine = (tail: Buffer): string =>
  tail.at(-1) === LINE_FEED ? tail.toString("utf8", tail.lastIndexOf(LINE_FEED, -2) + 1) : "";

function readNdjsonEnding(tail: Buffer): number | undefined {
  const [, count] = /^\{"nixie":\d+,"type":"end","count":(\d+)/.exec(lastLine(tail)) ?? [];
  return count === undefined ? undefined : Number(count);
}

/** A body may itself be a ZIP, so an ending counts only if its directory stands where the ending says. */
function readZipEnding(tail: Buffer, size: number): number | undefined {
  const isAt = (fromEnd: number, signature: number): boolean =>
    tail.length >= fromEnd && tail.readUInt32LE(tail.length - fromEnd) === signature;
  if (!isAt(END_BYTES, 0x06054b50)) return undefined;
  const wide = isAt(END_64_BYTES, 0x06064b50);
  const ending = tail.subarray(wide ? -END_64_BYTES : -END_BYTES);
  const [entries, directoryBytes, directoryAt] = wide
    ? [32, 40, 48].map((at) => Number(ending.readBigUInt64LE(at)))
    : [ending.readUInt16LE(10), ending.readUInt32LE(12), ending.readUInt32LE(16)];
  if (Number(directoryAt) + Number(directoryBytes) + ending.length !== size) return undefined;
  let directory = tail.toString("latin1", 0, tail.length - ending.length);
  let bodies = Number(entries);
  for (const name of [GAPS_FILE, MASKED_FILE, DETAILS_FILE]) {
    // An entry of the directory ends with its name, and past 4 GiB with its offset after that.
    const isFar = directory.slice(0, -8).endsWith(`${name}\x01\0\x08\0`);
    if (!isFar && !directory.endsWith(name)) continue;
    directory = directory.slice(0, -(ENTRY_BYTES + name.length + (isFar ? 12 : 0)));
    bodies--;
  }
  return bodies;
}

/** CSV has no ending, so its rows are counted. Fewer than `expected` are whole only when a last row says why. */
function checkCsv(expected: number): ExportCheck {
  let [lines, inQuotes] = [0, false];
  const ending = byEnding((tail) => {
    const last = lastLine(tail);
    if (!last || inQuotes || last.startsWith(`"${BROKE_OFF_NOTE}`)) return undefined;
    if (last.startsWith(`"${GAP_NOTE}`)) return lines - 2;
    return lines - 1 === expected ? expected : undefined;
  });
  return {
    take(chunk) {
      ending.take(chunk);
      for (const byte of chunk) {
        if (byte === QUOTE) inQuotes = !inQuotes;
        else if (byte === LINE_FEED && !inQuotes) lines++;
      }
    },
    written: ending.written,
  };
}

/** `expected` is how many messages the export began with. */
export function checkExport(format: string, expected: number): ExportCheck {
  if (format === "csv") return checkCsv(expected);
  return byEnding(format === "zip" ? readZipEnding : readNdjsonEnding);
}
