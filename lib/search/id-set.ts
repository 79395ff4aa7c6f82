import { anyOf, type Sql, sql } from "@/lib/db/sql";

const CHUNK_IDS = 2 ** 16;
const CHUNK_WORDS = CHUNK_IDS / 32;
/** A stretch without members that is longer than this many chunks is left out of a bitmap. */
const WIDEST_GAP = 64;

/** Looking up this many records by id takes about as long as passing over a million. */
export const FEW_IDS = 30_000;

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** Ids of records, at one bit each. The libraries for this stop at 32 bits, and PostgreSQL cannot read their formats. */
export class IdSet {
  private readonly chunks = new Map<number, Int32Array>();
  private lastStart = Number.NEGATIVE_INFINITY;
  private lastChunk: Int32Array = new Int32Array(0);

  static of(ids: Iterable<number>): IdSet {
    const set = new IdSet();
    for (const id of ids) set.add(id);
    return set;
  }

  private chunk(key: number): Int32Array {
    const chunk = this.chunks.get(key) ?? new Int32Array(CHUNK_WORDS);
    this.chunks.set(key, chunk);
    return chunk;
  }

  add(id: number): void {
    if (id < this.lastStart || id >= this.lastStart + CHUNK_IDS) {
      this.lastChunk = this.chunk(Math.floor(id / CHUNK_IDS));
      this.lastStart = id - (id % CHUNK_IDS);
    }
    const bit = id - this.lastStart;
    (this.lastChunk[bit >> 5] as number) |= 1 << bit;
  }

  has(id: number): boolean {
    const bit = id % CHUNK_IDS;
    return ((this.chunks.get(Math.floor(id / CHUNK_IDS))?.[bit >> 5] ?? 0) & (1 << bit)) !== 0;
  }

  private combine(other: IdSet, keys: Iterable<number>, join: (ours: number, theirs: number) => number): IdSet {
    const result = new IdSet();
    for (const key of keys) {
      const [ours, theirs] = [this.chunks.get(key), other.chunks.get(key)];
      const chunk = new Int32Array(CHUNK_WORDS).map((_, at) => join(ours?.[at] ?? 0, theirs?.[at] ?? 0));
      if (chunk.some(Boolean)) result.chunks.set(key, chunk);
    }
    return result;
  }

  or(other: IdSet): IdSet {
    if (this.isEmpty || other.isEmpty) return this.isEmpty ? other : this;
    return this.combine(other, new Set([...this.chunks.keys(), ...other.chunks.keys()]), (a, b) => a | b);
  }

  and(other: IdSet): IdSet {
    return this.combine(other, this.chunks.keys(), (a, b) => a & b);
  }

  without(other: IdSet): IdSet {
    return other.isEmpty ? this : this.combine(other, this.chunks.keys(), (a, b) => a & ~b);
  }

  get isEmpty(): boolean {
    return this.chunks.size === 0;
  }

  count(): number {
    let count = 0;
    for (const chunk of this.chunks.values()) for (const word of chunk) if (word) count += countBits(word);
    return count;
  }

  private sortedKeys(): number[] {
    return [...this.chunks.keys()].sort((a, b) => a - b);
  }

  /** In rising order, some tens of thousands at a time. An array of millions takes much memory. */
  *batches(): Generator<number[]> {
    for (const key of this.sortedKeys()) {
      const ids: number[] = [];
      this.chunks.get(key)?.forEach((word, at) => {
        for (let rest = word; rest !== 0; rest &= rest - 1)
          ids.push(key * CHUNK_IDS + at * 32 + 31 - Math.clz32(rest & -rest));
      });
      yield ids;
    }
  }

  /** In rising order. */
  toArray(): number[] {
    return ([] as number[]).concat(...this.batches());
  }

  /** A condition that `id` is a member. */
  holds(id: Sql): Sql {
    const runs: [first: number, last: number][] = [];
    for (const key of this.sortedKeys()) {
      const run = runs.at(-1);
      if (run && key - run[1] <= WIDEST_GAP) run[1] = key;
      else runs.push([key, key]);
    }
    return anyOf(
      runs.map(([first, last]) => {
        const words = new Int32Array((last + 1 - first) * CHUNK_WORDS);
        for (let key = first; key <= last; key++) words.set(this.chunks.get(key) ?? [], (key - first) * CHUNK_WORDS);
        const [from, to] = [first * CHUNK_IDS, (last + 1) * CHUNK_IDS - 1];
        // get_bit refuses a place outside the bitmap, and only CASE makes sure that the range is tested first.
        return sql`CASE WHEN ${id} BETWEEN ${from}::bigint AND ${to}::bigint
                        THEN get_bit(${Buffer.from(words.buffer)}::bytea, ${id} - ${from}::bigint) = 1 ELSE false END`;
      }),
    );
  }
}
