// Gathers the values of many records by field. Every value of a flood passes through here, so it works on bytes.

/**
 * `fact` and `error` may be seen without the permission to see bodies. `pattern` is the pattern of the cause's error.
 * `text` is a body that is not JSON, whole. `gap` says what of a record's body could not be indexed.
 */
export type Area = "body" | "header" | "property" | "fact" | "error" | "pattern" | "text" | "gap";

/** A key, or null for "each item of an array". */
export type Step = string | null;

/** Each entry of a dictionary is this byte, then its kind, then the value. */
export const ENTRY_MARK = 1;

export const KIND = {
  /** Stands for something that the message does not spell so: `{}`, `[]`, or `1000` for `1e3`. */
  implied: 0,
  text: 2,
  /** A JSON string that still has one-letter escapes such as `\n`. */
  escaped: 3,
  /** A number, a boolean or null. */
  literal: 4,
} as const;
export type Kind = (typeof KIND)[keyof typeof KIND];

/**
 * Past this, a field goes on in a new column. A search opens a whole column to look at any of its values.
 * It is a little under a size that the dictionary grows to, and keeps a value's number within 16 bits.
 */
export const COLUMN_BYTES = 63 * 1024;

/** Four times as large, or as large as is needed. */
function grown<Numbers extends Uint8Array | Uint16Array | Int32Array>(numbers: Numbers, needed = 0): Numbers {
  const larger = new (numbers.constructor as new (length: number) => Numbers)(Math.max(numbers.length * 4, needed));
  larger.set(numbers);
  return larger;
}

/** One field's distinct values, and each place where one of them occurs. */
export class Column {
  dictionary = new Uint8Array(64);
  dictionaryBytes = 0;
  values = 0;
  occurrences = 0;
  /** For each occurrence: 0 when it brought the dictionary's next value, else that value's number, counted from 1. */
  codes = new Uint16Array(32);
  /** For each occurrence: its row less that of the one before, then its index in each array on the path. Seven bits to a byte. */
  positions = new Uint8Array(64);
  positionBytes = 0;
  private lastRow = 0;
  /** A hash table of pairs: the value's hash and number in one, then where its entry begins. */
  private slots = new Int32Array(16);

  constructor(readonly path: Path) {}

  private writePosition(number: number): void {
    if (this.positionBytes + 5 > this.positions.length) this.positions = grown(this.positions);
    let rest = number;
    for (; rest > 0x7f; rest >>>= 7) this.positions[this.positionBytes++] = rest | 0x80;
    this.positions[this.positionBytes++] = rest;
  }

  add(row: number, places: Int32Array, placesAt: number, kind: Kind, bytes: Buffer, from: number, to: number): void {
    this.writePosition(row - this.lastRow);
    this.lastRow = row;
    for (let array = 0; array < this.path.arrays; array++) this.writePosition(places[placesAt + array] as number);
    if (this.occurrences === this.codes.length) this.codes = grown(this.codes);
    this.codes[this.occurrences++] = this.codeOf(kind, bytes, from, to);
  }

  /** 0 for a value that it had to add. */
  private codeOf(kind: Kind, bytes: Buffer, from: number, to: number): number {
    let hash: number = kind;
    for (let at = from; at < to; at++) hash = (Math.imul(hash, 31) + (bytes[at] as number)) | 0;
    hash = Math.imul(hash, 0x9e3779b1) >>> 16;
    const { slots } = this;
    const last = slots.length - 1;
    let slot = (hash << 1) & last;
    for (; slots[slot] !== 0; slot = (slot + 2) & last) {
      const pair = slots[slot] as number;
      if (pair >>> 16 === hash && this.holds(slots[slot + 1] as number, kind, bytes, from, to)) return pair & 0xffff;
    }
    slots[slot] = (hash << 16) | ++this.values;
    slots[slot + 1] = this.dictionaryBytes;
    this.append(kind, bytes, from, to);
    if (this.values * 4 > slots.length) this.widen();
    return 0;
  }

  private holds(start: number, kind: Kind, bytes: Buffer, from: number, to: number): boolean {
    const { dictionary } = this;
    const end = start + 2 + to - from;
    if (dictionary[start + 1] !== kind || end > this.dictionaryBytes) return false;
    for (let at = from, other = start + 2; at < to; at++, other++) if (bytes[at] !== dictionary[other]) return false;
    return end === this.dictionaryBytes || dictionary[end] === ENTRY_MARK;
  }

  private append(kind: Kind, bytes: Buffer, from: number, to: number): void {
    let end = this.dictionaryBytes;
    const needed = end + 2 + to - from;
    if (needed > this.dictionary.length) this.dictionary = grown(this.dictionary, needed);
    const { dictionary } = this;
    dictionary[end++] = ENTRY_MARK;
    dictionary[end++] = kind;
    for (let at = from; at < to; at++) {
      const byte = bytes[at] as number;
      dictionary[end++] = byte <= KIND.literal ? 0x20 : byte;
    }
    this.dictionaryBytes = end;
  }

  private widen(): void {
    const before = this.slots;
    const slots = new Int32Array(before.length * 4);
    const last = slots.length - 1;
    for (let from = 0; from < before.length; from += 2) {
      const pair = before[from] as number;
      if (pair === 0) continue;
      let slot = ((pair >>> 16) << 1) & last;
      while (slots[slot] !== 0) slot = (slot + 2) & last;
      slots[slot] = pair;
      slots[slot + 1] = before[from + 1] as number;
    }
    this.slots = slots;
  }
}

const NO_PLACES = new Int32Array(0);
const SHORT_TEXT = 128;
const scratch = Buffer.allocUnsafe(SHORT_TEXT);

/** A node in the tree of all the paths that a block's records have. */
export class Path {
  /** Of the steps, in characters. */
  readonly length: number;
  /** How many arrays it passes through. */
  readonly arrays: number;
  /** For the JSON scanner: its key as last spelled, and the paths that came first inside it and next after it. */
  spelling: Buffer | undefined = undefined;
  first: Path | undefined = undefined;
  next: Path | undefined = undefined;
  private children: Map<Step, Path> | undefined = undefined;
  private column: Column | undefined = undefined;

  constructor(
    readonly columns: Columns,
    readonly area: Area,
    readonly steps: Step[],
  ) {
    this.length = steps.reduce((length, step) => length + 1 + (step?.length ?? 0), 0);
    this.arrays = steps.filter((step) => step === null).length;
    columns.paths++;
  }

  child(step: Step): Path {
    this.children ??= new Map();
    let child = this.children.get(step);
    if (!child) {
      child = new Path(this.columns, this.area, [...this.steps, step]);
      this.children.set(step, child);
    }
    return child;
  }

  /** Adds a value to the current row. From `placesAt` on, `places` has its index in each array on the path. */
  add(kind: Kind, bytes: Buffer, from: number, to: number, places: Int32Array = NO_PLACES, placesAt = 0): void {
    let { column } = this;
    if (!column || column.dictionaryBytes >= COLUMN_BYTES) {
      column = this.column = new Column(this);
      this.columns.all.push(column);
    }
    this.columns.bytes += to - from + 2 + this.arrays;
    column.add(this.columns.row, places, placesAt, kind, bytes, from, to);
  }

  addText(text: string, kind: Kind = KIND.text, places: Int32Array = NO_PLACES, placesAt = 0): void {
    // For a short text, this loop is several times quicker than a call into the runtime.
    let length = 0;
    for (; length < text.length && length < SHORT_TEXT && text.charCodeAt(length) < 0x80; length++)
      scratch[length] = text.charCodeAt(length);
    const bytes = length === text.length ? scratch : Buffer.from(text);
    this.add(kind, bytes, 0, bytes === scratch ? length : bytes.length, places, placesAt);
  }
}

/** The columns of one block. */
export class Columns {
  readonly all: Column[] = [];
  /** The row that values are being added to. */
  row = 0;
  paths = 0;
  /** Of the values added, repeated ones too. */
  bytes = 0;
  private readonly roots = new Map<Area, Path>();

  root(area: Area): Path {
    const root = this.roots.get(area) ?? new Path(this, area, []);
    this.roots.set(area, root);
    return root;
  }
}

/** What a search calls the path, before folding: `body.items.sku`. */
export const fieldName = (area: Area, steps: Step[]): string =>
  [area, ...steps.filter((step) => step !== null)].join(".");
