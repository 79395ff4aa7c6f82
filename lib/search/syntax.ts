import { invalid } from "@/lib/support/errors";

export const LONGEST_QUERY = 1000;
const MOST_TERMS = 20;

export const FIELDS = {
  "queue:": "Origin queue; * matches anything",
  "reason:": "rejected, expired, maxlen, error…",
  "type:": "Part of the message type",
  "error:": "Part of the error's type or text",
  "key:": "Routing key; * matches anything",
  "header.": "A header's value, as in header.tenant:acme",
  "body.": "A JSON field, as in body.order.id:1042",
  "after:": "A time, or an age such as 15m, 2h, 7d",
  "before:": "A time, or an age such as 15m, 2h, 7d",
} as const;

export type Term =
  | { field: "word" | "queue" | "reason" | "type" | "error" | "key"; value: string }
  | { field: "header" | "body"; path: string; value: string }
  | { field: "after" | "before"; time: Date };

// Double quotes group words only when they wrap a whole value. Anywhere else they are text, as in "id":42.
const TOKEN =
  /(?:(queue|reason|type|error|key|after|before|(?:header|body)\.[^\s:]+):)?(?:"((?:[^"\\]|\\.)*)"(?=\s|$)|(\S*))/giy;
const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const ISO_TIME = /^([12]\d{3}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/i;

function parseTime(field: string, text: string, now: Date): Date {
  const age = /^(\d{1,5})([smhd])$/.exec(text);
  if (age) return new Date(now.getTime() - Number(age[1]) * UNIT_MS[age[2] as keyof typeof UNIT_MS]);
  const [, day, clock = "00:00", zone = "Z"] = ISO_TIME.exec(text) ?? [];
  const time = new Date(`${day}T${clock}${zone.toUpperCase()}`);
  // Date would roll 30 February over into March.
  if (day && !Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day)) return time;
  throw invalid(
    "q",
    `"${text}" is no time. Write ${field}:2h, or ${field}:2027-01-31T09:00 (UTC unless you add an offset).`,
  );
}

function toTerm(qualifier: string, value: string, now: Date): Term {
  const [name = "", ...path] = qualifier.toLowerCase().split(".");
  if (value === "") throw invalid("q", `Put a value after "${qualifier}:".`);
  if (name === "after" || name === "before") return { field: name, time: parseTime(name, value, now) };
  if (name === "header" || name === "body") return { field: name, path: path.join("."), value };
  return { field: name as "queue", value };
}

/** Every term must match. */
export function parseSearch(text: string, now = new Date()): Term[] {
  const terms: Term[] = [];
  let rest = text.trim();
  while (rest !== "") {
    TOKEN.lastIndex = 0;
    const [whole, qualifier, quoted, bare] = TOKEN.exec(rest) as RegExpExecArray;
    const value = quoted?.replace(/\\(["\\])/g, "$1") ?? bare ?? "";
    terms.push(qualifier ? toTerm(qualifier, value, now) : { field: "word", value: value || whole });
    rest = rest.slice(whole.length).trimStart();
  }
  if (terms.length > MOST_TERMS) throw invalid("q", `A search takes at most ${MOST_TERMS} terms.`);
  return terms;
}

/** A value as it must be typed after a field's name. */
export const quoteValue = (value: string): string =>
  /^"|\s/.test(value) ? `"${value.replace(/["\\]/g, "\\$&")}"` : value;
