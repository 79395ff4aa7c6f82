// Counts, for each field, how many messages of a sample have it, and with which types and values.
import { hasPlaceholder } from "@/lib/masks/placeholders";
import { type FieldValue, type RecordFields, typedName } from "@/lib/search/field-values";
import { typeAfter } from "@/lib/search/matching";
import type { Area } from "@/lib/search/store/columns";
import type { StoredColumn } from "@/lib/search/store/parts";
import { NUMBER, type ValueType } from "@/lib/search/syntax";
import { fold } from "@/lib/search/text";

/** Counts messages, however often each says the same. They come one after another. */
export class Count {
  messages = 0;
  private last = -1;

  /** True the first time for that message. */
  add(message: number): boolean {
    if (message === this.last) return false;
    this.last = message;
    this.messages++;
    return true;
  }
}

function countIn<Key>(counts: Map<Key, Count>, key: Key, message: number): void {
  let count = counts.get(key);
  if (!count) {
    count = new Count();
    counts.set(key, count);
  }
  count.add(message);
}

export interface Span {
  id: number;
  least: number;
  most: number;
}

export class FieldTally {
  readonly present = new Count();
  /** Messages in which it is an object or array that has fields of its own. */
  readonly filled = new Count();
  readonly types = new Map<ValueType, Count>();
  readonly values = new Map<string, Count>();
  /** The values that stand without quotes in JSON. */
  readonly bare = new Set<string>();
  /** The numbers in each message that has any. As in a search, a string of digits counts. */
  readonly spans: Span[] = [];
  private readonly numeric = new Count();
  isInArray = false;

  constructor(
    readonly name: string,
    readonly area: Area,
    readonly keys: string[],
    readonly parent: FieldTally | undefined,
  ) {}

  add(message: number, id: number, { text, type }: FieldValue): void {
    countIn(this.values, text, message);
    if (type !== "string") this.bare.add(text);
    if (!NUMBER.test(text)) return;
    const number = Number(text);
    if (!Number.isFinite(number)) return;
    if (this.numeric.add(message)) this.spans.push({ id, least: number, most: number });
    const span = this.spans.at(-1) as Span;
    span.least = Math.min(span.least, number);
    span.most = Math.max(span.most, number);
  }
}

/** The fields that a column's path passes, the outermost first, each with the type that the path gives it. */
type Chain = { field: FieldTally; type: ValueType | undefined }[];

export class Tally {
  messages = 0;
  /** By their names as a search compares them. */
  readonly fields = new Map<string, FieldTally>();
  private readonly unread = { body: 0, properties: 0 };
  private readonly chains = new Map<StoredColumn, Chain>();

  /** A message that could not be read neither has a field nor lacks it. */
  readable(area: Area): number {
    return this.messages - this.unread[area === "body" ? "body" : "properties"];
  }

  private chainOf(column: StoredColumn): Chain {
    const { area, steps } = column;
    const known = this.chains.get(column);
    if (known) return known;
    const chain: Chain = [];
    for (const [at, step] of steps.entries()) {
      const path = steps.slice(0, at + 1);
      const name = step === null ? undefined : typedName(area, path);
      if (!name) continue;
      const keys = path.filter((key) => key !== null);
      const field = this.fields.get(fold(name)) ?? new FieldTally(name, area, keys, chain.at(-1)?.field);
      this.fields.set(fold(name), field);
      field.isInArray ||= steps.includes(null);
      chain.push({ field, type: typeAfter(steps, at + 1) });
    }
    this.chains.set(column, chain);
    return chain;
  }

  add(id: number, record: RecordFields): void {
    const message = this.messages++;
    if (!record.hasBodyFields) this.unread.body++;
    if (!record.hasProperties) this.unread.properties++;
    for (const value of record.values) {
      const chain = this.chainOf(value.column);
      for (let at = 0; at < chain.length; at++) {
        const { field, type } = chain[at] as Chain[number];
        field.present.add(message);
        // A placeholder says nothing of the value or of its type.
        if (!type && hasPlaceholder(value.text)) continue;
        countIn(field.types, type ?? value.type, message);
        if (at < chain.length - 1) field.filled.add(message);
        else field.add(message, id, value);
      }
    }
  }
}
