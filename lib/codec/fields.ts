/**
 * AMQP 0-9-1 field tables, read as offsets into the bytes that arrived. A value is decoded only when asked for, and
 * nested values one level at a time, so depth costs no stack and nothing has to be encoded back.
 */

import { textBetween } from "@/lib/support/short-text";

/** The type tags that RabbitMQ and LavinMQ use, which differ from the specification's. */
export const FIELD_TYPES = {
  boolean: { tag: "t", width: 1 },
  int8: { tag: "b", width: 1 },
  uint8: { tag: "B", width: 1 },
  int16: { tag: "s", width: 2 },
  uint16: { tag: "u", width: 2 },
  int32: { tag: "I", width: 4 },
  uint32: { tag: "i", width: 4 },
  int64: { tag: "l", width: 8 },
  float: { tag: "f", width: 4 },
  double: { tag: "d", width: 8 },
  decimal: { tag: "D", width: 5 },
  timestamp: { tag: "T", width: 8 },
  void: { tag: "V", width: 0 },
  string: { tag: "S", width: null },
  bytes: { tag: "x", width: null },
  array: { tag: "A", width: null },
  table: { tag: "F", width: null },
} as const;

export type FieldType = keyof typeof FIELD_TYPES;

export interface Field {
  type: FieldType;
  bytes: Buffer;
  /** Where the value begins, after its tag and any length. */
  from: number;
  end: number;
}

export interface Entry extends Field {
  name: string;
  /** Where the entry begins, at its name's length. */
  start: number;
}

export type Table = readonly Entry[];

const layouts: { type: FieldType; width: number | null }[] = [];
for (const [type, { tag, width }] of Object.entries(FIELD_TYPES)) {
  layouts[tag.charCodeAt(0)] = { type: type as FieldType, width };
}
// RabbitMQ also reads the specification's tag for a signed 64-bit integer.
layouts["L".charCodeAt(0)] = { type: "int64", width: 8 };

function readField(bytes: Buffer, at: number, limit: number): Field | null {
  const layout = at < limit ? layouts[bytes[at] ?? 0] : undefined;
  if (!layout) return null;
  const from = at + (layout.width === null ? 5 : 1);
  if (from > limit) return null;
  const end = from + (layout.width ?? bytes.readUInt32BE(at + 1));
  return end > limit ? null : { type: layout.type, bytes, from, end };
}

/** For one well-formed field, from its type's tag on. */
export const readWireField = (bytes: Buffer): Field => readField(bytes, 0, bytes.length) as Field;

/** The entries between two offsets in their order, duplicates included; null if they are malformed. */
export function readTable(bytes: Buffer, from: number, limit: number): Table | null {
  const entries: Entry[] = [];
  for (let start = from; start < limit; ) {
    const nameEnd = start + 1 + (bytes[start] ?? 0);
    const field = readField(bytes, nameEnd, limit);
    if (!field) return null;
    const name = textBetween(bytes, start + 1, nameEnd);
    entries.push({ type: field.type, bytes, from: field.from, end: field.end, name, start });
    start = field.end;
  }
  return entries;
}

/** The first entry of that name, which is the one the broker goes by. */
export function find(table: Table | null, name: string | undefined): Entry | undefined {
  if (table) for (const entry of table) if (entry.name === name) return entry;
  return undefined;
}

export function asTable(field: Field | undefined): Table | null {
  return field?.type === "table" ? readTable(field.bytes, field.from, field.end) : null;
}

export function asArray(field: Field | undefined): Field[] | null {
  if (field?.type !== "array") return null;
  const items: Field[] = [];
  for (let at = field.from; at < field.end; ) {
    const item = readField(field.bytes, at, field.end);
    if (!item) return null;
    items.push(item);
    at = item.end;
  }
  return items;
}

export function asBytes(field: Field | undefined): Buffer | undefined {
  return isText(field) ? field.bytes.subarray(field.from, field.end) : undefined;
}

/** Strings and byte arrays as UTF-8, and integers in decimal. */
export function asText(field: Field | undefined): string | undefined {
  return isText(field) ? textBetween(field.bytes, field.from, field.end) : asInteger(field)?.toString();
}

/** An integer of any width, or a timestamp's seconds. */
export function asInteger(field: Field | undefined): number | bigint | undefined {
  switch (field?.type) {
    case "int8":
    case "int16":
    case "int32":
      return field.bytes.readIntBE(field.from, field.end - field.from);
    case "uint8":
    case "uint16":
    case "uint32":
      return field.bytes.readUIntBE(field.from, field.end - field.from);
    case "int64":
      return field.bytes.readBigInt64BE(field.from);
    case "timestamp":
      return field.bytes.readBigUInt64BE(field.from);
    default:
      return undefined;
  }
}

/** A whole number from zero up, also when written as a string, as frameworks with text-only headers do. */
export function asCount(field: Field | undefined): number | undefined {
  const value = isText(field) ? asText(field) : asInteger(field);
  if (value === undefined || (typeof value === "string" && !/^\d{1,16}$/.test(value))) return undefined;
  const count = Number(value);
  return count >= 0 && Number.isSafeInteger(count) ? count : undefined;
}

export const textOf = (table: Table | null, name: string | undefined): string | undefined => asText(find(table, name));
export const countOf = (table: Table | null, name: string): number | undefined => asCount(find(table, name));

function isText(field: Field | undefined): field is Field {
  return field?.type === "string" || field?.type === "bytes";
}
