// The stored form of columns. A part is a list of columns as JSON, then each one's dictionary, positions and codes.
import { fold, lowerCase } from "../text";
import { type Area, COLUMN_BYTES, type Column, type Columns, ENTRY_MARK, fieldName, type Step } from "./columns";
import { EDGE, signatureOf } from "./signature";

/** The field of a part that holds several. Keys that are ids would otherwise make a row in the database for each. */
export const SHARED = "";
const FEWEST_FOR_OWN_PART = 64;
const LONGEST_FIELD = 200;

export interface Part {
  field: string;
  data: Buffer;
  signature(): Buffer;
}

/** A code takes two bytes in a column of more than 255 values, and else one. */
type Heading = [
  area: Area,
  steps: Step[],
  dictionaryBytes: number,
  positionBytes: number,
  codeBytes: number,
  isWide: boolean,
];

const nameOf = ({ path }: Column): string => fold(fieldName(path.area, path.steps));
const dictionaryOf = ({ dictionary, dictionaryBytes }: Column): Buffer =>
  Buffer.from(dictionary.buffer, 0, dictionaryBytes);

function toPart(field: string, columns: Column[]): Part {
  const pieces: Uint8Array[] = [];
  const headings = columns.map((column): Heading => {
    const { path, dictionaryBytes, positionBytes, occurrences } = column;
    const isWide = column.values > 0xff;
    const codes = isWide
      ? new Uint8Array(column.codes.buffer, 0, 2 * occurrences)
      : new Uint8Array(column.codes.subarray(0, occurrences));
    pieces.push(dictionaryOf(column), column.positions.subarray(0, positionBytes), codes);
    return [path.area, path.steps, dictionaryBytes, positionBytes, codes.length, isWide];
  });
  return {
    field,
    data: Buffer.concat([Buffer.from(`${JSON.stringify(headings)}\n`), ...pieces]),
    signature: () =>
      signatureOf(columns.flatMap((column) => [nameOf(column), lowerCase(dictionaryOf(column).toString()) + EDGE])),
  };
}

export function toParts({ all }: Pick<Columns, "all">): Part[] {
  const parts: Part[] = [];
  let shared: Column[] = [];
  let sharedBytes = 0;
  for (const column of all) {
    const name = nameOf(column);
    const isLarge = column.occurrences >= FEWEST_FOR_OWN_PART || column.dictionaryBytes >= COLUMN_BYTES / 8;
    if (isLarge && name.length <= LONGEST_FIELD && !/\p{Cs}/u.test(name)) {
      parts.push(toPart(name, [column]));
      continue;
    }
    shared.push(column);
    sharedBytes += column.dictionaryBytes + name.length;
    if (sharedBytes < COLUMN_BYTES) continue;
    parts.push(toPart(SHARED, shared));
    [shared, sharedBytes] = [[], 0];
  }
  return shared.length > 0 ? [...parts, toPart(SHARED, shared)] : parts;
}

/** A column as a search reads it. */
export class StoredColumn {
  readonly area: Area;
  readonly steps: Step[];
  /** Where the next column begins. */
  readonly end: number;
  private readonly positionsAt: number;
  private readonly codesAt: number;
  private readonly isWide: boolean;

  constructor(
    [area, steps, dictionaryBytes, positionBytes, codeBytes, isWide]: Heading,
    private readonly data: Buffer,
    private readonly start: number,
  ) {
    this.area = area;
    this.steps = steps;
    this.isWide = isWide;
    this.positionsAt = start + dictionaryBytes;
    this.codesAt = this.positionsAt + positionBytes;
    this.end = this.codesAt + codeBytes;
  }

  dictionary(): string {
    return this.data.toString(undefined, this.start, this.positionsAt);
  }

  /**
   * Calls `visit` for each occurrence of a value that `wanted` marks, by the value's place among `entriesOf`.
   * From its second item on, `position` has the occurrence's index in each array on the path.
   */
  visit(wanted: Uint8Array, visit: (row: number, value: number, position: Int32Array) => void): void {
    const { data, isWide, end } = this;
    const position = new Int32Array(1 + this.steps.filter((step) => step === null).length);
    let [row, newest, positionAt] = [0, 0, this.positionsAt];
    for (let codeAt = this.codesAt; codeAt < end; ) {
      for (let index = 0; index < position.length; index++) {
        let number = 0;
        for (let shift = 0, byte = 0x80; byte > 0x7f; shift += 7) {
          byte = data[positionAt++] as number;
          number |= (byte & 0x7f) << shift;
        }
        position[index] = number;
      }
      row += position[0] as number;
      const code = (data[codeAt++] as number) | (isWide ? (data[codeAt++] as number) << 8 : 0);
      const value = (code || ++newest) - 1;
      if (wanted[value]) visit(row, value, position);
    }
  }
}

/** Each is a value, after one character that says its kind. */
export const entriesOf = (dictionary: string): string[] => dictionary.slice(1).split(String.fromCharCode(ENTRY_MARK));

export function readPart(data: Buffer): StoredColumn[] {
  let at = data.indexOf("\n");
  return (JSON.parse(data.toString(undefined, 0, at++)) as Heading[]).map((heading) => {
    const column = new StoredColumn(heading, data, at);
    at = column.end;
    return column;
  });
}
