// Turns a term into what the index is asked: which parts to open, and which of their values count.
import { type Area, fieldName, KIND, type Step } from "./store/columns";
import type { Gap } from "./store/document";
import { EDGE } from "./store/signature";
import { type Comparison, NUMBER, type Place, type Presence, readIsoTime, type ValueType } from "./syntax";
import { fold, withoutEscapes } from "./text";

/** Takes a folded entry of a dictionary: one character for its kind, then the value. */
type EntryTest = (entry: string) => boolean;

interface FieldPath {
  area: Area;
  steps: Step[];
}

export interface ColumnMatch {
  /** Absent when every value counts. */
  test?: EntryTest;
  /** The test takes entries that are not folded. */
  keepsCase?: boolean;
  /** The index that an occurrence must have, for some of the arrays on its path. */
  picks?: [array: number, index: number][];
}

export interface Match {
  /** The fields whose parts may match. Absent for all of them. */
  fields?: { name: string; withInner: boolean }[];
  /** A part that matches holds all of these, in a field's name or in its values. */
  fragments: string[];
  /** Undefined when nothing in the column can match. */
  inColumn(column: FieldPath): ColumnMatch | undefined;
}

const isKind = (entry: string, kind: number): boolean => entry.charCodeAt(0) === kind;
export const textOf = (entry: string): string =>
  isKind(entry, KIND.escaped) ? withoutEscapes(entry.slice(1)) : entry.slice(1);

/** Undefined for the second spelling of a number. */
export function typeOf(entry: string): ValueType | undefined {
  const text = entry.slice(1);
  if (isKind(entry, KIND.implied)) return text === "{}" ? "object" : text === "[]" ? "array" : undefined;
  if (!isKind(entry, KIND.literal)) return "string";
  return text === "null" ? "null" : text === "true" || text === "false" ? "boolean" : "number";
}

/** The type of what a path holds after so many steps. Undefined at its end, where each value has its own. */
export const typeAfter = (steps: Step[], taken: number): ValueType | undefined =>
  taken >= steps.length ? undefined : steps[taken] === null ? "array" : "object";

/** `*` stands for anything. A regular expression would backtrack for ever on a long value and many stars. */
function wildcardTest(pattern: string): (value: string) => boolean {
  const [first = "", ...inner] = pattern.split("*");
  const last = inner.pop();
  if (last === undefined) return (value) => value === pattern;
  return (value) => {
    if (!value.startsWith(first)) return false;
    let at = first.length;
    for (const piece of inner) {
      at = value.indexOf(piece, at);
      if (at < 0) return false;
      at += piece.length;
    }
    return at <= value.length - last.length && value.endsWith(last);
  };
}

const HOLDS = {
  ">": (order: number) => order > 0,
  ">=": (order: number) => order >= 0,
  "<": (order: number) => order < 0,
  "<=": (order: number) => order <= 0,
};
const WHOLE = /^-?\d+$/;
const UTC_MILLISECONDS = /^\d{4}-\d\d-\d\dt\d\d:\d\d:\d\d\.\d{3}z$/;
/** In 1973. Smaller numbers are no times. From a thousand times as much they are milliseconds, and so on to nanoseconds. */
const EARLIEST_SECONDS = 1e8;

/** How a value stands to the bound. NaN, which satisfies no operator, for one of another kind. */
function orderTo(bound: Comparison["bound"]): (value: string) => number {
  if (typeof bound === "string") {
    const number = Number(bound);
    return (value) => {
      const order = NUMBER.test(value) ? Number(value) - number : Number.NaN;
      // Ids of 64 bits differ in digits that a number does not keep.
      return order === 0 && WHOLE.test(value) && WHOLE.test(bound) ? Number(BigInt(value) - BigInt(bound)) : order;
    };
  }
  const spelled = bound.toISOString().toLowerCase();
  return (value) => {
    if (UTC_MILLISECONDS.test(value)) return value < spelled ? -1 : Number(value > spelled);
    if (!NUMBER.test(value)) return (readIsoTime(value)?.getTime() ?? Number.NaN) - bound.getTime();
    const count = Number(value);
    const perSecond = [1, 1e3, 1e6, 1e9].find(
      (unit) => count >= EARLIEST_SECONDS * unit && count < EARLIEST_SECONDS * unit * 1000,
    );
    return perSecond ? (count * 1000) / perSecond - bound.getTime() : Number.NaN;
  };
}

/** One way to read a typed path: a field's name, and the indexes that stand after so many of its characters. */
interface Reading {
  name: string;
  indexes: { after: number; index: number | undefined }[];
}

function readPath(area: Area, path: string, indexPattern: RegExp): Reading {
  const reading: Reading = { name: area, indexes: [] };
  const pieces = (path.startsWith("[") ? path : `.${path}`).split(indexPattern);
  pieces.forEach((piece, place) => {
    const digits = /\d+/.exec(piece)?.[0];
    if (place % 2 === 0) reading.name += piece;
    else reading.indexes.push({ after: reading.name.length, index: digits ? Number(digits) : undefined });
  });
  return reading;
}

/** `items.0` and `items[0]` pick an item, but a key may be spelled so too. */
function readingsOf({ field, path }: Place): Reading[] {
  if (field === "property") {
    return [{ name: fold(fieldName(path === "messageId" ? "fact" : "property", [path])), indexes: [] }];
  }
  const patterns = [/($.)/, /(\[(?:\d{0,6}|\*)\])/, /(\[(?:\d{0,6}|\*)\]|\.\d{1,6}(?=[.[]|$))/];
  const readings = patterns.map((pattern) => readPath(field, fold(path), pattern));
  return [...new Map(readings.map((reading) => [reading.name, reading])).values()];
}

/** Undefined when the path has no array where the reading picks an item. Item 0 of a single value is that value. */
function picksIn(area: Area, steps: Step[], { indexes }: Reading): ColumnMatch["picks"] {
  const arrays: (number | undefined)[] = [];
  let length = area.length;
  for (const step of steps) {
    if (step === null) arrays.push(length);
    else length += 1 + fold(step).length;
  }
  const picks: ColumnMatch["picks"] = [];
  for (const { after, index } of indexes) {
    const array = arrays.indexOf(after);
    if (array < 0 && index) return undefined;
    if (array < 0) continue;
    arrays[array] = undefined;
    if (index !== undefined) picks.push([array, index]);
  }
  return picks;
}

/** The stretches of a value that the index holds as they are, however JSON escapes the rest. */
export const literalParts = (value: string): string[] => value.split(/[*"\\\p{Cc}]/u).filter(Boolean);

/** `inField` says which values count in a column that lies in the place. */
function placeMatch(
  place: Place,
  withInner: boolean,
  fragments: string[],
  inField: (column: FieldPath, reading: Reading) => ColumnMatch | undefined,
): Match {
  const readings = readingsOf(place);
  return {
    fields: readings.map(({ name }) => ({ name, withInner })),
    fragments: [...fragments, readings.length === 1 ? (readings[0] as Reading).name : ""],
    inColumn(column) {
      const name = fold(fieldName(column.area, column.steps));
      const reading = readings.find((one) => name === one.name || (withInner && name.startsWith(`${one.name}.`)));
      const picks = reading && picksIn(column.area, column.steps, reading);
      const match = picks && inField(column, reading);
      return match && { ...match, picks };
    },
  };
}

/** How many of a column's steps lead to the field that was typed, with the items that it picks at its end. */
function stepsTo({ area, steps }: FieldPath, { name, indexes }: Reading): number {
  let taken = 0;
  while (taken < steps.length && fold(fieldName(area, steps.slice(0, taken))).length < name.length) taken++;
  for (const { after } of indexes) if (after === name.length && steps[taken] === null) taken++;
  return taken;
}

export function presenceMatch({ place, type, exactly }: Presence): Match {
  if (exactly !== undefined)
    return placeMatch(place, false, literalParts(fold(exactly)), () => ({
      test: (entry) => textOf(entry) === exactly,
      keepsCase: true,
    }));
  return placeMatch(place, true, [], (column, reading) => {
    if (!type) return {};
    const container = typeAfter(column.steps, stepsTo(column, reading));
    if (container) return container === type ? {} : undefined;
    return { test: (entry) => typeOf(entry) === type };
  });
}

/** `body.customer:*acme*` looks at every key and value inside the customer. */
export const looksInside = ({ field, value }: Place & { value: string }): boolean =>
  field === "body" && value.startsWith("*") && value.endsWith("*");

export function valueMatch(term: Place & { value: string; comparison?: Comparison }): Match {
  if (term.comparison) {
    const [holds, order] = [HOLDS[term.comparison.operator], orderTo(term.comparison.bound)];
    return placeMatch(term, false, [], () => ({ test: (entry) => holds(order(entry.slice(1))) }));
  }
  const value = fold(term.value);
  const fits = wildcardTest(value);
  // An empty array has no value for `*` to match.
  const emptyArray = `${String.fromCharCode(KIND.implied)}[]`;
  const fragments = literalParts(value);
  const [first = "", last = ""] = [fragments[0], fragments.at(-1)];
  const [before, after] = [value.startsWith(first) ? EDGE : "", value.endsWith(last) ? EDGE : ""];
  if (fragments.length > 0)
    fragments.push(...(first === value ? [before + value + after] : [before + first, last + after]));
  const test: EntryTest = (entry) => (entry === emptyArray ? value === "[]" : fits(textOf(entry)));
  return placeMatch(term, looksInside(term), fragments, ({ area, steps }, { name }) => {
    const innerKeys = fold(fieldName(area, steps))
      .slice(name.length + 1)
      .split(".");
    return innerKeys.some((key) => key !== "" && fits(key)) ? {} : { test };
  });
}

const areaMatch = (areas: Area[], fragments: string[], test: EntryTest): Match => ({
  fields: areas.map((name) => ({ name, withInner: true })),
  fragments,
  inColumn: ({ area }) => (areas.includes(area) ? { test } : undefined),
});

export function errorMatch(typed: string): Match {
  const value = fold(typed);
  return areaMatch(["error", "pattern"], [value], (entry) => entry.includes(value));
}

/** The whole routing key, in that case. */
export function keyMatch(pattern: string): Match {
  const fits = wildcardTest(pattern);
  return {
    fields: [{ name: "fact.key", withInner: false }],
    fragments: literalParts(fold(pattern)),
    inColumn: ({ area, steps }) =>
      area === "fact" && steps[0] === "key" ? { test: (entry) => fits(entry.slice(1)), keepsCase: true } : undefined,
  };
}

export const gapMatch = (gap: Gap): Match => areaMatch(["gap"], ["gap", gap], (entry) => entry.slice(1) === gap);

/** The others, such as the content type, are the same in most messages and would make `json` match them all. */
const PROPERTIES_WITH_WORDS: Step[] = ["correlationId", "replyTo", "appId", "userId"];

/** For a folded word inside one key or value. */
export function wordMatch(word: string, seesBodies: boolean): Match {
  const test: EntryTest = (entry) => entry.includes(word) && !isKind(entry, KIND.implied);
  if (!seesBodies) return areaMatch(["fact", "error"], [word], test);
  return {
    fragments: [word],
    inColumn({ area, steps }) {
      if (area === "gap" || area === "pattern") return undefined;
      if (area === "property" && !PROPERTIES_WITH_WORDS.includes(steps[0] ?? null)) return undefined;
      const keys = steps.filter((step) => step !== null);
      const names = area === "body" ? keys : area === "header" ? [keys.join(".")] : [];
      return names.some((name) => fold(name).includes(word)) ? {} : { test };
    },
  };
}
