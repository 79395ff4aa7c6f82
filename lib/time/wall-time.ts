// What a calendar and a clock on the wall would show. Which instant that is depends on the zone: see instant.ts.
import { type Component, casual, type ParsedResult } from "chrono-node/en";
import { Temporal } from "temporal-polyfill";

export interface WallTime {
  date: Temporal.PlainDate;
  /** Absent when only a day was given. */
  time?: Temporal.PlainTime;
  /** Tells it from the other things that the text could mean. */
  note?: string;
}

/** Which way to look from `now` for a time that leaves out its day or year, such as `14:00` or `Friday`. */
export type Direction = "future" | "past";

/** Everything that a text could mean, and what to ask if that is more than one thing. */
export interface WallTimes {
  times: WallTime[];
  question?: string;
}

const NONE: WallTimes = { times: [] };
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const ISO_8601 = /^(\d{4}-\d\d-\d\d|\d{8})(?:[T ](\d\d:?\d\d(?::?\d\d(?:[.,]\d{1,9})?)?))?$/i;
const YEAR_FIRST = /(?<![\d:])(\d{4})([-/.])(\d\d?)\2(\d\d?)(?![\d:])/;
const DOTTED = /(?<![\d:.])(\d\d?)\. ?(\d\d?)\.(?: ?(\d{4})|(\d\d))?(?![\d:])/;
const EITHER_ORDER = /(?<![\d:/-])(\d\d?)([-/])(\d\d?)(?:\2(\d{4}|\d\d))?(?![\d:/-])/;
/** An hour with no minutes and no am or pm, as in `tomorrow at 9`. */
const BARE_HOUR = /(?:^|\bat |(?<=(?:day|tomorrow|tonight) ))(\d\d?)(?: o'?clock)?$/i;

function readIso([, day = "", clock]: RegExpExecArray): WallTimes {
  const date = Temporal.PlainDate.from(day);
  if (!clock) return { times: [{ date }] };
  if (/^24[:0]+$/.test(clock)) return { times: [{ date: date.add({ days: 1 }), time: new Temporal.PlainTime() }] };
  return { times: [{ date, time: Temporal.PlainTime.from(`T${clock}`) }] };
}

/** The text with its month in letters, once for each possible order. chrono would swap or pick an order silently. */
function spellDate(text: string): string[] {
  const spell = (found: string, day = "", month = "", year = ""): string[] => {
    const name = MONTHS[Number(month) - 1];
    return name ? [text.replace(found, `${day} ${name} ${year.length === 2 ? `20${year}` : year}`.trim())] : [];
  };
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) return spell(yearFirst[0], yearFirst[4], yearFirst[3], yearFirst[1]);
  const dotted = DOTTED.exec(text);
  if (dotted) return spell(dotted[0], dotted[1], dotted[2], dotted[3] ?? dotted[4]);
  const [found, first, , second, year] = EITHER_ORDER.exec(text) ?? [];
  return found ? [...spell(found, first, second, year), ...spell(found, second, first, year)] : [text];
}

/** chrono finds times inside any text, so only a match of the whole of it counts. */
function parseWhole(text: string, today: Temporal.PlainDate): ParsedResult["start"] | undefined {
  // It counts days in this machine's zone. From noon, no change of the clocks there can reach another day.
  const [result] = casual.parse(text, new Date(today.year, today.month - 1, today.day, 12));
  const isWhole = result?.text.replace(/^(?:on|at) /i, "") === text.replace(/^(?:on|at) /i, "");
  return isWhole && !result?.end && !result?.start.isCertain("timezoneOffset") ? result?.start : undefined;
}

/** The first of some days, given in order, that lies the wanted way from now. */
function nearest(
  days: Temporal.PlainDate[],
  time: Temporal.PlainTime | undefined,
  now: Temporal.PlainDateTime,
  prefer: Direction,
): Temporal.PlainDate | undefined {
  const side = (day: Temporal.PlainDate): number =>
    Temporal.PlainDateTime.compare(day.toPlainDateTime(time ?? now.toPlainTime()), now);
  return prefer === "future" ? days.find((day) => side(day) >= 0) : days.findLast((day) => side(day) <= 0);
}

function readWords(text: string, now: Temporal.PlainDateTime, prefer: Direction): WallTimes {
  const today = now.toPlainDate();
  const parsed = parseWhole(text, today);
  if (!parsed) return NONE;
  const part = (name: Component): number => parsed.get(name) ?? 0;
  const [year, month, day] = [part("year"), part("month"), part("day")];
  const clock = [part("hour"), part("minute"), part("second"), part("millisecond")] as const;
  const time = parsed.isCertain("hour") ? new Temporal.PlainTime(...clock) : undefined;
  // chrono takes "before 9am" for 9am, has an hour of its own for "evening", and puts "tonight 2am" before today's dawn.
  if (/\b(?:before|after|weekend|weekday)\b/i.test(text)) return NONE;
  if (/morning|afternoon|evening|(?<!mid)night/i.test(text) && !time) return NONE;
  if (/last ?night/i.test(text) || (/(?<!mid)night/i.test(text) && part("hour") < 17)) return NONE;

  const around = (reach: number): Temporal.PlainDate[] =>
    Array.from({ length: 2 * reach + 1 }, (_, index) => today.add({ days: index - reach }));
  const weekday = parsed.isCertain("weekday") ? parsed.get("weekday") || 7 : undefined;
  let date: Temporal.PlainDate | undefined = Temporal.PlainDate.from({ year, month, day });
  if (parsed.isCertain("day")) {
    const inYears = [-1, 0, 1].map((years) => Temporal.PlainDate.from({ year: today.year + years, month, day }));
    const possible = inYears.filter((each) => each.day === day);
    if (!parsed.isCertain("year")) date = nearest(possible, undefined, now, prefer);
  } else if (parsed.isCertain("month") || parsed.isCertain("year")) return NONE;
  else if (!weekday) {
    if (!time || /week/i.test(text)) return NONE;
    if (!/\bthis\b/i.test(text)) date = nearest(around(1), time, now, prefer);
    return date ? { times: [{ date, time }] } : NONE;
  } else if (!/\b(?:this|next|last|past)\b/i.test(text)) {
    const named = around(7).filter(({ dayOfWeek }) => dayOfWeek === weekday);
    date = nearest(named, time, now, prefer);
  }
  if (!date) return NONE;

  if (weekday && weekday !== date.dayOfWeek) {
    const named = date.add({ days: ((weekday - date.dayOfWeek + 10) % 7) - 3 });
    const times = [date, named].map((each) => ({ date: each, time }));
    return { times, question: "The weekday does not fit the date. Which day do you mean?" };
  }
  if (/midnight/i.test(text)) {
    const times = [date, date.add({ days: 1 })].map((each) => ({ date: each, time }));
    return { times, question: "Is that the midnight before that day, or after it?" };
  }
  return { times: [{ date, time }] };
}

/** Spellings that chrono does not know. */
const respell = (text: string): string =>
  text
    .replace(/(?:the )?day after tomorrow/i, "overmorrow")
    .replace(/(?:the )?day before yesterday/i, "2 days ago")
    .replace(/ ?@ ?/, " at ")
    .replace(/ (\d\d?)h(\d\d)$/i, " $1:$2")
    .replace(/\bat (\d\d)(\d\d)$/i, "at $1:$2");

function readAny(typed: string, now: Temporal.PlainDateTime, prefer: Direction): WallTimes {
  const iso = ISO_8601.exec(typed);
  if (iso) return readIso(iso);
  const text = respell(typed);
  const [found, digits] = BARE_HOUR.exec(text) ?? [];
  const hour = Number(digits);
  const clocks = hour >= 1 && hour <= 12 && !/morning|afternoon|evening|night/i.test(text) ? ["am", "pm"] : [":00"];
  const withHours = found ? clocks.map((clock) => `${text.slice(0, -found.length)}at ${hour}${clock}`) : [text];
  const spellings = [...new Set(withHours.flatMap(spellDate))];
  const readings = spellings.map((each) => readWords(each, now, prefer)).filter(({ times }) => times.length > 0);
  // A weekday that fits only one order of day and month settles the order.
  const settled = readings.filter(({ question }) => !question);
  if (settled.length === 0 && readings.length < 2) return readings[0] ?? NONE;
  const question = withHours.length > 1 ? "Is that before noon or after?" : "Which is the day, and which the month?";
  const times = (settled.length > 0 ? settled : readings).flatMap((each) => each.times);
  if (times.every(({ date }) => times[0]?.date.equals(date))) return { times, question };
  // In digits, the choices would be as easy to mix up as what was typed.
  return {
    times: times.map((each) => ({ ...each, note: `${each.date.day} ${MONTHS[each.date.month - 1]}` })),
    question,
  };
}

/** A date, a time of day or both, with no zone. */
export function readWallTime(text: string, now: Temporal.PlainDateTime, prefer: Direction): WallTimes {
  try {
    return readAny(text, now, prefer);
  } catch (error) {
    // Temporal's answer to 30 February or 25:00.
    if (error instanceof RangeError) return NONE;
    throw error;
  }
}
