// AMQP fields as the bytes that they arrived in, each from its type's tag on.
import { parse } from "lossless-json";
import { fieldText, parseField } from "@/lib/codec/field-text";
import { encodeField, encodeShortString, fitsShortString } from "@/lib/codec/field-writers";
import { asArray, asTable, type FieldType, readWireField } from "@/lib/codec/fields";
import { encodeJsonField } from "@/lib/codec/json-fields";
import { kindOfJson } from "./json-text";
import { type Container, type Encoding, type Kind, Unfit } from "./rewrite";

const KINDS: Partial<Record<FieldType, Kind>> = {
  string: "text",
  bytes: "text",
  boolean: "true or false",
  void: "null",
  array: "a list",
  table: "an object",
};

const kindOf = (bytes: Buffer): Kind => KINDS[readWireField(bytes).type] ?? "a number";

function open(bytes: Buffer): Container<Buffer> | null {
  const field = readWireField(bytes);
  const entries = asTable(field);
  const members = entries ?? asArray(field);
  if (!members) return null;
  const starts = members.map((_, index) => members[index - 1]?.end ?? field.from);
  // In a table, each value comes after its name.
  const tags = starts.map((start) => (entries ? start + 1 + bytes.readUInt8(start) : start));
  return {
    names: entries?.map(({ name }) => name) ?? null,
    values: members.map(({ end }, index) => bytes.subarray(tags[index], end)),
    with: (values) =>
      encodeField(
        field.type,
        Buffer.concat(
          values.flatMap((value, index) => (value ? [bytes.subarray(starts[index], tags[index]), value] : [])),
        ),
      ),
    adding(name, value) {
      if (!fitsShortString(name)) throw new Unfit("A header's name is at most 255 bytes long.");
      return encodeField("table", Buffer.concat([bytes.subarray(field.from), encodeShortString(name), value]));
    },
  };
}

/** A value of the same kind keeps the field's type, so that 5 stays a 64-bit integer where one was. */
function assign(bytes: Buffer | undefined, json: string, name: string): Buffer {
  const kind = kindOfJson(json);
  if (!bytes || kindOf(bytes) !== kind || (kind !== "text" && kind !== "a number")) {
    const assigned = encodeJsonField(parse(json, null, { onDuplicateKey: ({ newValue }) => newValue }), name);
    return bytes?.equals(assigned) ? bytes : assigned;
  }
  const { type } = readWireField(bytes);
  const assigned = kind === "text" ? encodeField(type, JSON.parse(json)) : parseField(type, json, name);
  // A 64-bit integer has two tags.
  assigned[0] = bytes.readUInt8(0);
  return assigned.equals(bytes) ? bytes : assigned;
}

/** As Latin-1, so that bytes which are not UTF-8 pass through. */
function replace(bytes: Buffer, find: string, replacement: string): Buffer {
  const { type, from } = readWireField(bytes);
  const asLatin1 = (text: string): string => Buffer.from(text).toString("latin1");
  const before = bytes.toString("latin1", from);
  const after = before.split(asLatin1(find)).join(asLatin1(replacement));
  return after === before ? bytes : encodeField(type, Buffer.from(after, "latin1"));
}

function textOf(bytes: Buffer): string {
  const field = readWireField(bytes);
  if (kindOf(bytes) === "text") return bytes.toString(undefined, field.from);
  if (field.from === field.end && field.type !== "void") return field.type === "table" ? "{}" : "[]";
  return fieldText(field).text;
}

export const WIRE_FIELDS: Encoding<Buffer> = { open, kindOf, textOf, assign, replace };
