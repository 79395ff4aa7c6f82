// Applies a patch to one message, as its consumer would get it again.
import { type Content, openText } from "@/lib/codec/edit";
import { parseField } from "@/lib/codec/field-text";
import { encodeField, encodeShortString, fitsShortString } from "@/lib/codec/field-writers";
import { readWireField } from "@/lib/codec/fields";
import { PROPERTY_TYPES, type Properties, property, readProperties, rewriteProperties } from "@/lib/codec/properties";
import { expirationRefusal } from "@/lib/codec/refusals";
import type { SearchedProperty } from "@/lib/search/syntax";
import { Problem } from "@/lib/support/errors";
import { type Field, readField } from "./field";
import { JSON_TEXT, kindOfJson } from "./json-text";
import { type Kind, rewrite, type Target, targetOf, Unfit } from "./rewrite";
import type { Change, Patch } from "./schema";
import { WIRE_FIELDS } from "./wire-fields";

/** The patched copy is stored whole beside the original, as an edit is. */
export const LARGEST_PATCHED_BYTES = 8 * 1024 * 1024;
export const TOO_LARGE = "The body is larger than 8 MB.";

export type Patched =
  /** `retyped` has a sentence for each value that became another kind of value. */
  { kind: "changed"; content: Content; retyped: string[] } | { kind: "unchanged" } | { kind: "unfit"; reason: string };

type OnRetype = (from: Kind, to: Kind) => void;

function propertiesOf(bytes: Buffer): Properties {
  const properties = readProperties(bytes);
  if (!properties) throw new Unfit("The message's properties cannot be decoded.");
  return properties;
}

function patchHeaders(bytes: Buffer, target: Target, onRetype: OnRetype): Buffer {
  const properties = propertiesOf(bytes);
  const table = property(properties, "headers");
  const before = encodeField("table", bytes.subarray(table?.from ?? 0, table?.end ?? 0));
  const after = rewrite(WIRE_FIELDS, before, target, onRetype);
  return after === before ? bytes : rewriteProperties(properties, {}, { headers: after.subarray(1) });
}

/** A property is changed as the one entry of a table would be, except that its type is fixed. */
function patchProperty(bytes: Buffer, given: Change, name: SearchedProperty): Buffer {
  const properties = propertiesOf(bytes);
  const [type, present] = [PROPERTY_TYPES[name], property(properties, name)];
  let change = given;
  if (change.op === "set") {
    const kind = kindOfJson(change.json);
    if (kind !== "text" && kind !== "a number") throw new Unfit(`${name} cannot be ${kind}.`);
    const text = JSON_TEXT.textOf(change.json);
    parseField(type, text, name);
    change = { ...change, json: type === "string" ? JSON.stringify(text) : String(BigInt(text)) };
  }
  const entry = present ? [encodeShortString(name), encodeField(type, bytes.subarray(present.from, present.end))] : [];
  const before = encodeField("table", Buffer.concat(entry));
  const steps = [{ spelled: `.${name}`, key: name }];
  const after = rewrite(WIRE_FIELDS, before, targetOf(change, steps, false), () => {});
  if (after === before) return bytes;

  const [value] = WIRE_FIELDS.open(after)?.values ?? [];
  let wire: Buffer | null = null;
  if (value && type !== "string") wire = parseField(type, WIRE_FIELDS.textOf(value), name).subarray(1);
  else if (value) {
    const text = value.subarray(readWireField(value).from);
    if (!fitsShortString(text)) throw new Unfit(`${name} would be longer than the 255 bytes that AMQP allows.`);
    wire = Buffer.concat([Buffer.of(text.length), text]);
  }
  const patched = rewriteProperties(properties, {}, { [name]: wire });
  if (name === "expiration" && expirationRefusal(propertiesOf(patched)))
    throw new Unfit("expiration must be whole milliseconds, up to ten years.");
  return patched;
}

interface JsonBody {
  json: string;
  /** The stored body with this in place of its JSON. */
  close(json: string): Buffer;
}

function openJson(content: Content): JsonBody {
  const opened = openText(content, LARGEST_PATCHED_BYTES);
  if (typeof opened === "string") throw new Unfit(opened);
  if (!opened.json) throw new Unfit("The body is not JSON.");
  const { text } = opened;
  const [from, end] = [text.length - text.trimStart().length, text.trimEnd().length];
  const original = text.slice(from, end);
  return {
    json: original,
    close(json) {
      if (json === original) return content.body;
      return opened.close(text.slice(0, from) + json + text.slice(end));
    },
  };
}

/** `isRemoved` says which headers a requeue leaves out of this message. */
export type Patcher = (content: Content, isRemoved: (header: string) => boolean) => Patched;

/** The changes are made in order. One that finds nothing to change is passed over, and one that cannot be made stops them all. */
export function patcherOf(patch: Patch): Patcher {
  const changes = patch.map((change) => {
    const field = readField(change.field) as Field;
    return { change, field, target: targetOf(change, "steps" in field ? field.steps : [], field.area === "header") };
  });

  function apply(content: Content, isRemoved: (header: string) => boolean): Patched {
    let { properties } = content;
    let opened: JsonBody | undefined;
    const retyped = new Set<string>();
    for (const { change, field, target } of changes) {
      const onRetype: OnRetype = (from, to) => void retyped.add(`${change.field} changes from ${from} to ${to}.`);
      if (field.area === "property") properties = patchProperty(properties, change, field.name);
      else if (field.area === "header") properties = patchHeaders(properties, target, onRetype);
      else {
        opened ??= openJson(content);
        opened.json = rewrite(JSON_TEXT, opened.json, target, onRetype);
        if (opened.json.length > 2 * LARGEST_PATCHED_BYTES) throw new Unfit("The body would grow past 16 MB.");
      }
    }
    const body = opened?.close(opened.json) ?? content.body;
    if (body === content.body && properties.equals(content.properties)) return { kind: "unchanged" };
    if (properties !== content.properties) {
      const lost = propertiesOf(properties).headers.find(({ name }) => isRemoved(name));
      if (lost) throw new Unfit(`The header ${lost.name} cannot be set, because a requeue removes it.`);
    }
    return { kind: "changed", content: { properties, body }, retyped: [...retyped] };
  }

  return (content, isRemoved) => {
    try {
      return apply(content, isRemoved);
    } catch (error) {
      if (error instanceof Unfit || error instanceof Problem) return { kind: "unfit", reason: error.message };
      // Repeated replacing can ask for a longer string than there can be. One message must not stop the job.
      if (error instanceof RangeError) return { kind: "unfit", reason: "The result would be too large." };
      throw error;
    }
  };
}
