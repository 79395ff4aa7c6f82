// Reads the fields of a few records as the index would hold them, so that what is shown is what a search finds.
import type { Transaction } from "@/lib/db/sql";
import { hasPlaceholder } from "@/lib/masks/placeholders";
import type { Lens } from "./lens";
import { type ColumnMatch, presenceMatch, textOf, typeOf } from "./matching";
import { readOnTheSpot } from "./reader";
import type { Block } from "./store/blocks";
import { type Area, fieldName, type Step } from "./store/columns";
import type { Document } from "./store/document";
import { entriesOf, readPart, type StoredColumn } from "./store/parts";
import { PROPERTIES, placeNamed, quoteKey, type ValueType } from "./syntax";
import { fold } from "./text";

/** A field as it is typed, and spelled as the message spells it. Undefined for what no search can name. */
export function typedName(area: Area, steps: Step[]): string | undefined {
  const keys = steps.filter((step) => step !== null);
  if (area === "property") return Object.entries(PROPERTIES).find(([, name]) => name === keys[0])?.[0];
  return (area === "body" || area === "header") && keys.length > 0
    ? [area, ...keys.map(quoteKey)].join(".")
    : undefined;
}

export interface FieldValue {
  column: StoredColumn;
  /** As written, so that a large number stays exact. Only an empty object or array is a value. */
  text: string;
  type: ValueType;
  /** Its index in each array on its path. */
  indexes: number[];
}

/** The fields of a record's latest arrival. */
export class RecordFields {
  readonly values: FieldValue[] = [];
  /** Whether the fields of the body, and the headers and properties, could be read. */
  hasBodyFields = true;
  hasProperties = true;

  /** The names of all its values. */
  names(): string[] {
    return [...new Set(this.values.flatMap(({ column }) => typedName(column.area, column.steps) ?? []))];
  }

  /** Every value in a field, named as in a search. Empty when it is absent, and undefined when that is not known. */
  get(field: string): string[] | undefined {
    return this.within(field, true)?.map(({ text }) => text);
  }

  /** Only the texts, numbers and booleans that the field itself holds, as an id or a link needs them: none that is masked. */
  scalars(field: string): string[] {
    const values = this.within(field, false) ?? [];
    return values.flatMap(({ text, type }) =>
      ["string", "number", "boolean"].includes(type) && !hasPlaceholder(text) ? text : [],
    );
  }

  private within(field: string, withInner: boolean): FieldValue[] | undefined {
    const place = placeNamed(field);
    if (!place || !(place.field === "body" ? this.hasBodyFields : this.hasProperties)) return undefined;
    const match = presenceMatch({ place });
    const isOwn = ({ area, steps }: StoredColumn): boolean =>
      Boolean(match.fields?.some(({ name }) => name === fold(fieldName(area, steps))));
    // A long array has many values in one column, and they lie together.
    let last: { column: StoredColumn; picks: ColumnMatch["picks"] } | undefined;
    return this.values.filter(({ column, indexes }) => {
      if (column !== last?.column)
        last = { column, picks: withInner || isOwn(column) ? match.inColumn(column)?.picks : undefined };
      return last.picks?.every(([array, at]) => indexes[array] === at);
    });
  }
}

/** For each row of the block. */
export function fieldsOfBlock({ ids, parts }: Block): RecordFields[] {
  const records = ids.map(() => new RecordFields());
  for (const column of parts.flatMap(({ data }) => readPart(data))) {
    const { area, steps } = column;
    if (area === "text" || area === "error" || area === "pattern") continue;
    if (area === "fact" && steps[0] !== "messageId") continue;
    const entries = entriesOf(column.dictionary());
    const [texts, types] = [entries.map(textOf), entries.map(typeOf)];
    column.visit(new Uint8Array(entries.length).fill(1), (row, value, position) => {
      const [record, text, type] = [records[row] as RecordFields, texts[value] as string, types[value]];
      if (area === "gap") record[text === "properties" ? "hasProperties" : "hasBodyFields"] = false;
      else if (type) {
        const indexes: number[] = [];
        for (let array = 1; array < position.length; array++) indexes.push(position[array] as number);
        record.values.push({ column, text, type, indexes });
      }
    });
  }
  return records;
}

/** By id. Records that do not exist are left out, and so are those past the 48 MB that are read at most. */
export async function fieldValues(
  tx: Transaction,
  ids: number[],
  lens: Lens,
  see?: (document: Document) => void,
): Promise<Map<number, RecordFields>> {
  const { blocks } = await readOnTheSpot(tx, ids, lens, see);
  return new Map(
    blocks.flatMap((block) => fieldsOfBlock(block).map((fields, row) => [block.ids[row] as number, fields] as const)),
  );
}
