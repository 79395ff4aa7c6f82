import parse from "parse-duration";
import { formatExactDuration } from "@/lib/support/format";
import { type Reading, tidy, type Unread } from "./reading";

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

const UNIT_NAMES = { ms: "milliseconds", s: "seconds", min: "minutes", h: "hours", d: "days" };
type Unit = keyof typeof UNIT_NAMES;

export interface DurationOptions {
  /** What a bare number counts. Without it, a bare number is asked about. */
  unit?: Unit;
  /** For a setting that is stored as a whole number of these. */
  whole?: Unit;
  signed?: boolean;
  min?: number;
  max?: number;
}

const UNREADABLE: Unread = { problem: "Write a length of time, such as 90s, 1h30m or 2 days." };

/** As a script writes it: `1h30m`. Its parts may come in any order. */
const COMPACT = /^(?:\d+(?:\.\d+)?(?:ms|s|m|h|d))+$/;
const ISO_8601 = /^P(?=.)((?:[\d.,]+[YMWD])*)(?:T((?:[\d.,]+[HMS])+))?$/i;
const CLOCK = /^(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?([a-z]*)$/i;
const PART = /(\d{1,3}(?: \d{3})+(?!\d)|[.,]?\d+(?:[.,]\d+)*) ?([a-z]*)(?:\.(?!\d))?(?:,? and |,? |,(?=\d)|)/giy;
const NUMBER_WORDS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];

/** In `1 h 30`, the last number counts the next smaller unit, and is less than one of the larger. */
const NEXT_UNIT = new Map<number, Unit>([
  [DAY_MS, "h"],
  [HOUR_MS, "min"],
  [MINUTE_MS, "s"],
]);

/** `parse` alone is not to be trusted with a unit: it skips one that it does not know. */
function unitMs(name: string): number | undefined {
  const size = /^(?:y|yrs?|years?)$/i.test(name) ? 365 * DAY_MS : parse(`1${name.replace(/^msecs?$/i, "ms")}`);
  return size !== null && size >= 1 && !/^e/i.test(name) ? size : undefined;
}

const isMonth = (name: string): boolean => unitMs(name) === unitMs("month");

/** Each thing that a number could mean: some write one and a half as `1,500`. */
function amountsOf(digits: string, isMilliseconds: boolean): number[] {
  const [grouped, decimal] = [Number(digits.replace(/[, ]/g, "")), Number(digits.replace(",", "."))];
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) return isMilliseconds ? [grouped] : [decimal, grouped];
  if (/^[1-9]\d{0,2}(?:\.\d{3})+$/.test(digits) && isMilliseconds) return [Number(digits.replaceAll(".", ""))];
  if (/^[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d+)?$/.test(digits)) return [grouped];
  return Number.isNaN(decimal) ? [] : [decimal];
}

function inDigits(text: string): string {
  const [, date, clock = ""] = ISO_8601.exec(text) ?? [];
  if (date !== undefined)
    return `${date.replace(/M/i, "months")}${clock.replace(/M/i, "min")}`.replaceAll(",", ".").toLowerCase();
  return text
    .replace(/^half an? /i, "0.5 ")
    .replace(/^an? /i, "1 ")
    .replace(/\b[a-z]+(?= [a-z])/gi, (word) => String(NUMBER_WORDS.indexOf(word.toLowerCase()) + 1 || word))
    .replace(/^(\d+) and a half /i, "$1.5 ")
    .replace(/^(\d+) ([a-z]+) and a half$/i, "$1.5 $2");
}

/** What a text could mean, in milliseconds, and what to ask if that is more than one thing. */
interface Lengths {
  lengths: number[];
  question?: string;
}

const NONE: Lengths = { lengths: [] };

function readClock([, first, second, third, unit = ""]: RegExpExecArray): Lengths {
  const sixtieths = Number(first) * 60 + Number(second);
  const inHours = sixtieths * MINUTE_MS + Number(third ?? 0) * SECOND_MS;
  if (unit ? unitMs(unit) === HOUR_MS : third) return { lengths: [inHours] };
  if (unit) return unitMs(unit) === MINUTE_MS && !third ? { lengths: [sixtieths * SECOND_MS] } : NONE;
  return { lengths: [inHours, sixtieths * SECOND_MS], question: "Is that hours and minutes, or minutes and seconds?" };
}

function readBareNumber(digits: string): Lengths {
  const amount = amountsOf(digits, true)[0];
  if (amount === undefined) return NONE;
  const sizes = amount >= 500 ? [1, SECOND_MS, MINUTE_MS] : [SECOND_MS, MINUTE_MS, HOUR_MS, DAY_MS];
  return { lengths: sizes.map((size) => amount * size), question: `Which unit is ${digits} in?` };
}

/** Numbers with units, from the largest unit down. Every character must belong to one of them. */
function readParts(text: string, bareUnit: Unit | undefined): Lengths {
  const parts = [...text.matchAll(PART)];
  if (parts.map(([whole]) => whole).join("") !== text) return NONE;
  let read: Lengths = { lengths: [0] };
  let larger = Number.POSITIVE_INFINITY;
  for (const [index, [, digits = "", typed = ""]] of parts.entries()) {
    const isAlone = parts.length === 1;
    const isLast = index === parts.length - 1;
    const name = typed || (isAlone ? bareUnit : isLast && NEXT_UNIT.get(larger));
    if (!name) return isAlone ? readBareNumber(digits) : NONE;
    const size = unitMs(name);
    if (size === undefined || size >= larger) return NONE;
    const amounts = amountsOf(digits, size === 1);
    if (!typed && amounts.some((amount) => amount * size >= larger)) return NONE;

    let [sizes, question] = [[size], amounts.length > 1 ? `Is the comma in ${digits} a decimal point?` : undefined];
    if (isMonth(name)) [sizes, question] = [[30 * DAY_MS, 31 * DAY_MS], "Months differ in length. Which do you mean?"];
    if (name === "M" && isAlone) [sizes, question] = [[MINUTE_MS, 30 * DAY_MS], "Does M mean minutes or months?"];
    const added = amounts.flatMap((amount) => sizes.map((each) => amount * each));
    read = { lengths: read.lengths.flatMap((sum) => added.map((ms) => sum + ms)), question: read.question ?? question };
    larger = size;
  }
  return parts.length > 0 ? read : NONE;
}

function lengthsOf(text: string, bareUnit: Unit | undefined): Lengths {
  if (COMPACT.test(text)) return { lengths: [parse(text) ?? 0] };
  const clock = CLOCK.exec(text);
  return clock ? readClock(clock) : readParts(inDigits(text), bareUnit);
}

function objection(ms: number, { signed, whole, min, max }: DurationOptions): string | undefined {
  if (!Number.isSafeInteger(ms)) return "That is too long.";
  if (ms < 0 && !signed) return "It cannot be negative.";
  if (min !== undefined && ms < min) return `It must be at least ${formatExactDuration(min)}.`;
  if (max !== undefined && ms > max) return `It can be at most ${formatExactDuration(max)}.`;
  if (whole && ms % (unitMs(whole) ?? 1) !== 0) return `It must be a whole number of ${UNIT_NAMES[whole]}.`;
}

/** A typed length of time, in milliseconds. A day is always 24 hours, and a year 365 days. */
export function readDuration(typed: string, options: DurationOptions = {}): Reading<number> {
  const [, sign, text = "", direction] = /^(?:in |for |([+-]) ?)?(.*?)(?: (earlier|later))?$/i.exec(tidy(typed)) ?? [];
  if (sign && direction) return UNREADABLE;
  const isNegative = sign === "-" || direction?.toLowerCase() === "earlier";
  const { lengths, question = "" } = lengthsOf(text, options.unit);
  const values = [...new Set(lengths.map((ms) => (isNegative ? 0 - Math.round(ms) : Math.round(ms))))];
  const [value] = values;
  if (value === undefined) return UNREADABLE;
  const allowed = values.filter((ms) => !objection(ms, options));
  if (allowed.length === 0) return { problem: objection(value, options) ?? "" };
  if (values.length === 1) return { value };
  return { problem: question, choices: allowed.map(formatExactDuration).map((label) => ({ label, text: label })) };
}

/** Lengths with commas or semicolons between them. A comma between two digits is part of a number. */
export function readDurations(typed: string, options: DurationOptions = {}): Reading<number[]> {
  const items = typed.split(/;|,(?!\d)|(?<!\d),/).flatMap((item) => item.trim() || []);
  if (items.length === 0) return UNREADABLE;
  const value: number[] = [];
  for (const [index, item] of items.entries()) {
    const reading = readDuration(item, options);
    if (reading.problem !== undefined) {
      const choices = reading.choices?.map(({ label, text }) => ({ label, text: items.with(index, text).join(", ") }));
      return { problem: `“${item}”: ${reading.problem}`, choices };
    }
    value.push(reading.value);
  }
  return { value };
}
