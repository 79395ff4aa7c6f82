import { isUtf8 } from "node:buffer";
import { fieldText } from "@/lib/codec/field-text";
import { encodeField } from "@/lib/codec/field-writers";
import { asArray, asBytes, asTable, type Field, readWireField } from "@/lib/codec/fields";
import { MAX_NESTING } from "@/lib/codec/json-fields";
import { type Properties, type PropertyChanges, property, rewriteProperties } from "@/lib/codec/properties";
import { MASKABLE_PROPERTIES, type Masks } from "./masks";
import { below, type Place, type Replace, type Syntax, topOf } from "./pieces";
import { MASKED } from "./placeholders";

const LONGEST_PROPERTY = 255;

const isContainer = ({ type }: Field): boolean => type === "table" || type === "array";

function textOf(field: Field): string {
  const isRaw = isContainer(field) || asBytes(field) !== undefined;
  return isRaw ? field.bytes.toString(undefined, field.from, field.end) : fieldText(field).text;
}

function valuesOf(field: Field, depth: number): string[] {
  const members = depth < MAX_NESTING ? (asTable(field) ?? asArray(field)) : null;
  if (members) return members.flatMap((member) => valuesOf(member, depth + 1));
  const bytes = asBytes(field);
  return bytes && !isUtf8(bytes) ? [bytes.toString("hex"), bytes.toString("base64")] : [textOf(field)];
}

const fieldIn = (written: string): Field => readWireField(Buffer.from(written, "latin1"));

/** A field from its type's tag on, with one character for each byte. */
const WIRE: Syntax = {
  name: "AMQP field",
  read: (written) => (/^S.{4}[ -~]*$/s.test(written) ? written.slice(5) : textOf(fieldIn(written))),
  write: (text) => encodeField("string", text).toString("latin1"),
  valuesIn: (written) => valuesOf(fieldIn(written), 0).map((text) => ({ text })),
};

/** `start` is the offset of the field's tag. Returns nothing when the field stays as it is. */
function walkField(field: Field, start: number, place: Place, replace: Replace, depth: number): Buffer | undefined {
  const { bytes } = field;
  const opens = depth === 0 || (!place.position.isHidden && depth <= MAX_NESTING);
  const entries = opens ? asTable(field) : null;
  const members = entries ?? (opens ? asArray(field) : null);
  if (!members) {
    // A table that is malformed or too deep may hold a masked field.
    const mayHide = isContainer(field) && place.position.mayHide;
    const at = mayHide ? { ...place, position: place.position.hidden() } : place;
    const replacement = replace({ place: at, syntax: WIRE, written: bytes.toString("latin1", start, field.end) });
    return replacement === undefined ? undefined : Buffer.from(replacement, "latin1");
  }

  const parts: Buffer[] = [];
  let copied = field.from;
  for (const [index, member] of members.entries()) {
    const begins = members[index - 1]?.end ?? field.from;
    const tag = entries ? begins + 1 + bytes.readUInt8(begins) : begins;
    const replacement = walkField(member, tag, below(place, entries?.[index]?.name ?? null), replace, depth + 1);
    if (!replacement) continue;
    parts.push(bytes.subarray(copied, tag), replacement);
    copied = member.end;
  }
  if (parts.length === 0) return undefined;
  return encodeField(field.type, Buffer.concat([...parts, bytes.subarray(copied, field.end)]));
}

/** Walks the headers, and the properties that an application fills with its own text. Every other byte is kept. */
export function walkProperties(properties: Properties, masks: Masks, replace: Replace): Buffer {
  const changes: PropertyChanges = {};
  for (const name of [...MASKABLE_PROPERTIES, "type"] as const) {
    const value = asBytes(property(properties, name));
    const place = below(topOf(masks, "property"), name);
    const replacement =
      value && replace({ place, syntax: WIRE, written: encodeField("string", value).toString("latin1") });
    if (!replacement) continue;
    const text = asBytes(fieldIn(replacement));
    const fitting = text && text.length <= LONGEST_PROPERTY ? text : Buffer.from(MASKED);
    changes[name] = Buffer.concat([Buffer.of(fitting.length), fitting]);
  }
  const table = property(properties, "headers");
  const headers = table && walkField(table, 0, topOf(masks, "header"), replace, 0);
  if (headers) changes.headers = headers.subarray(1);
  return Object.keys(changes).length === 0 ? properties.bytes : rewriteProperties(properties, {}, changes);
}
