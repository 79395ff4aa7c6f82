// ZIP libraries keep an object per entry until the end, which at a million entries is more than Nixie may use in all.
import { crc32 } from "node:zlib";
import { Spool } from "./spool";

export interface ZipEntry {
  name: string;
  modified: Date;
  /** Large content is read twice: its checksum goes before it, so that tools can unpack the archive as a stream. */
  content: Buffer | (() => AsyncIterable<Buffer>);
}

const MAX_16 = 0xffff;
const MAX_32 = 0xffffffff;
const VERSION = 20;
const VERSION_64 = 45;
const UNIX = 3 << 8;
const UTF8_NAMES = 1 << 11;
const STORED = 0;
const REGULAR_FILE = 0o100644 * 0x10000;
const WRITE_BYTES = 256 * 1024;

type Field = [bytes: 2 | 4 | 8, value: number];

function pack(fields: Field[], ...rest: Buffer[]): Buffer {
  const packed = Buffer.allocUnsafe(fields.reduce((total, [bytes]) => total + bytes, 0));
  let at = 0;
  for (const [bytes, value] of fields)
    at = bytes === 8 ? packed.writeBigUInt64LE(BigInt(value), at) : packed.writeUIntLE(value, at, bytes);
  return Buffer.concat([packed, ...rest]);
}

/** The format has no zone and only the years 1980 to 2107. Nixie writes UTC. */
function dosTime(time: Date): number {
  const year = Math.min(Math.max(time.getUTCFullYear(), 1980), 2107) - 1980;
  const day = (year << 9) | ((time.getUTCMonth() + 1) << 5) | time.getUTCDate();
  return day * 0x10000 + ((time.getUTCHours() << 11) | (time.getUTCMinutes() << 5) | (time.getUTCSeconds() >> 1));
}

async function measure({ content }: ZipEntry): Promise<{ size: number; crc: number }> {
  if (Buffer.isBuffer(content)) return { size: content.length, crc: crc32(content) };
  const measured = { size: 0, crc: 0 };
  for await (const slice of content()) {
    measured.size += slice.length;
    measured.crc = crc32(slice, measured.crc);
  }
  return measured;
}

// biome-ignore format: one line for each group of fields
function headers(entry: ZipEntry, size: number, crc: number, offset: number): { local: Buffer; central: Buffer } {
  const name = Buffer.from(entry.name);
  const far = offset >= MAX_32;
  const extra = far ? pack([[2, 1], [2, 8], [8, offset]]) : Buffer.alloc(0);
  const shared: Field[] = [
    [2, far ? VERSION_64 : VERSION], [2, UTF8_NAMES], [2, STORED], [4, dosTime(entry.modified)],
    [4, crc], [4, size], [4, size], [2, name.length],
  ];
  return {
    local: pack([[4, 0x04034b50], ...shared, [2, 0]], name),
    central: pack([
      [4, 0x02014b50], [2, UNIX | VERSION_64], ...shared, [2, extra.length],
      [2, 0], [2, 0], [2, 0], [4, REGULAR_FILE], [4, Math.min(offset, MAX_32)],
    ], name, extra),
  };
}

// biome-ignore format: one line for each record
function ending(count: number, size: number, offset: number): Buffer {
  const few = Math.min(count, MAX_16);
  const end = pack([[4, 0x06054b50], [4, 0], [2, few], [2, few], [4, Math.min(size, MAX_32)], [4, Math.min(offset, MAX_32)], [2, 0]]);
  if (count < MAX_16 && size < MAX_32 && offset < MAX_32) return end;
  return pack([
    [4, 0x06064b50], [8, 44], [2, UNIX | VERSION_64], [2, VERSION_64], [8, 0], [8, count], [8, count], [8, size], [8, offset],
    [4, 0x07064b50], [4, 0], [8, offset + size], [4, 1],
  ], end);
}

/** An uncompressed archive, in ZIP64 where it must be. Its directory waits on disk, and comes only if all went well. */
export async function* zip(entries: AsyncIterable<ZipEntry>): AsyncGenerator<Buffer> {
  const directory = new Spool();
  const pending: Buffer[] = [];
  let [count, offset, written] = [0, 0, 0];
  try {
    for await (const entry of entries) {
      const { content } = entry;
      const { size, crc } = await measure(entry);
      const { local, central } = headers(entry, size, crc, offset);
      await directory.append(central);
      count++;
      offset += local.length + size;
      pending.push(local);
      if (Buffer.isBuffer(content)) {
        pending.push(content);
        if (offset - written < WRITE_BYTES) continue;
      }
      yield Buffer.concat(pending.splice(0));
      if (!Buffer.isBuffer(content)) yield* content();
      written = offset;
    }
    yield Buffer.concat(pending);
    yield* directory.chunks();
    yield ending(count, directory.size, offset);
  } finally {
    await directory.close();
  }
}
