import { isUtf8 } from "node:buffer";
import { readDeaths } from "./deaths";
import { gatherEvidence, reported } from "./evidence";
import { fieldText } from "./field-text";
import { asArray, asCount, asTable, asText, type Entry, type Field, type FieldType } from "./fields";
import { MAX_NESTING } from "./json-fields";
import { NO_PROPERTIES, PROPERTY_NAMES, type Properties, property, readProperties, wireName } from "./properties";
import { plausibleDate } from "./text";
import type { Arrival, SourceHints } from "./types";

export interface InspectedField {
  /** An array's items are named by their index. */
  name: string;
  type: FieldType;
  /** The exact value; empty for a table or an array, which has `children`. */
  value: string;
  /** What a reader must know about the value, such as that it is in hex. */
  note: string | null;
  children: InspectedField[] | null;
}

interface InspectedProperties {
  properties: InspectedField[];
  headers: InspectedField[];
}

export interface PathStep {
  queue: string | null;
  reason: string | null;
  exchange: string | null;
  routingKeys: string[];
  count: number | null;
  /** ISO 8601. With a count above 1, RabbitMQ gives the first time and LavinMQ the last. */
  time: string | null;
  originalExpiration: string | null;
}

export interface Inspection extends InspectedProperties {
  /** The properties in hex when they cannot be decoded, else null. */
  undecodable: string | null;
  /** From `x-death`, oldest first. */
  path: PathStep[];
  stackTrace: string | null;
  frameworkName: string | null;
  frameworkAttempts: number | null;
  hasEnvelope: boolean;
  /** What the envelope says the message's own properties were. */
  unwrapped: InspectedProperties | null;
}

/** `mask` gives the properties to show in place of the message's own, and of those inside its envelope. */
export function inspectMessage(
  arrival: Arrival,
  hints: SourceHints,
  mask?: (properties: Buffer) => Buffer,
): Inspection {
  const shown = (real: Properties): InspectedProperties =>
    inspectProperties(mask ? (readProperties(mask(real.bytes)) ?? NO_PROPERTIES) : real);
  const properties = readProperties(arrival.properties);
  const evidence = gatherEvidence(arrival, hints);
  const stack = reported(evidence, "stack");
  const unwrapped = reported(evidence, "unwrapped");
  const path = readDeaths(properties?.headers ?? []).map((death) => ({
    queue: death.queue ?? null,
    reason: death.reason ?? null,
    exchange: death.exchange ?? null,
    routingKeys: death.routingKeys.map(String),
    count: death.count ?? null,
    time: death.time?.toISOString() ?? null,
    originalExpiration: death.originalExpiration ?? null,
  }));
  return {
    ...(properties ? shown(properties) : { properties: [], headers: [] }),
    undecodable: properties ? null : arrival.properties.toString("hex"),
    path: path.reverse(),
    stackTrace: (typeof stack === "string" ? stack : (asArray(stack)?.map(asText).join("\n") ?? asText(stack))) || null,
    frameworkName: evidence.framework?.name ?? null,
    frameworkAttempts: reported(evidence, "attempts") ?? null,
    hasEnvelope: unwrapped !== undefined,
    unwrapped: unwrapped ? shown(unwrapped) : null,
  };
}

function inspectProperties(properties: Properties): InspectedProperties {
  return {
    properties: PROPERTY_NAMES.flatMap((name) => {
      const field = name === "headers" ? undefined : property(properties, name);
      return field ? [inspectField(wireName(name), field, 0)] : [];
    }),
    headers: properties.headers.map((header) => inspectEntry(header)),
  };
}

export function inspectEntry(entry: Entry, depth = 0): InspectedField {
  const name = entry.bytes.subarray(entry.start + 1, entry.start + 1 + entry.bytes.readUInt8(entry.start));
  const field = inspectField(entry.name, entry, depth);
  if (isUtf8(name)) return field;
  return { ...field, note: `The name is not UTF-8; in hex it is ${name.toString("hex")}. ${field.note ?? ""}`.trim() };
}

function inspectField(name: string, field: Field, depth: number): InspectedField {
  const { type } = field;
  if (depth < MAX_NESTING) {
    const children =
      asTable(field)?.map((entry) => inspectEntry(entry, depth + 1)) ??
      asArray(field)?.map((item, index) => inspectField(String(index), item, depth + 1));
    if (children) return { name, type, value: "", note: null, children };
  }
  const { text, hex } = fieldText(field);
  const time = type === "timestamp" ? plausibleDate((asCount(field) ?? 0) * 1000) : undefined;
  return { name, type, value: text, note: hex ? whyHex(type, depth) : (time?.toISOString() ?? null), children: null };
}

function whyHex(type: FieldType, depth: number): string {
  if (type === "bytes") return "Shown as hex.";
  if (type === "string") return "Not UTF-8, so shown as hex.";
  return depth < MAX_NESTING ? "Malformed, so shown as hex." : "Nested too deeply, so shown as hex.";
}
