import { Temporal } from "temporal-polyfill";
import { formatOffset, formatTypedTime, formatWeekdayTime, offsetAt } from "@/lib/support/format";
import { meaningsOf } from "./abbreviations";
import { MINUTE_MS, readDuration } from "./duration";
import { type Reading, tidy, type Unread } from "./reading";
import { type Direction, readWallTime, type WallTime } from "./wall-time";
import { readOffset, readZone } from "./zone";

export interface InstantOptions {
  /** For a text that names no zone of its own. */
  timeZone: string;
  now: number;
  prefer: Direction;
  /** What a day without a time of day means, at the ends of a period. Without it, the time is asked for. */
  wholeDay?: "start" | "end";
}

/** An instant that a text could mean. `note` tells it from the others. */
interface Candidate {
  at: number;
  note?: string;
}

interface Candidates {
  candidates: Candidate[];
  question?: string;
}

/** A zone as it was typed: one with rules, or a fixed number of minutes ahead of UTC. */
interface Clock {
  zone: string | number;
  note?: string;
  /** The zone in which an abbreviation is used for part of the year. */
  home?: string;
}

const UNREADABLE: Unread = { problem: "Write a time, such as tomorrow 9:00, in 2h or 2027-01-31 14:30." };
const NONE: Candidates = { candidates: [] };
const LONGEST_PLACE_WORDS = 5;
const [EARLIEST, LATEST] = [Date.parse("1000-01-02T00:00Z"), Date.parse("9999-12-30T00:00Z")];

/** Seconds, milliseconds, microseconds or nanoseconds since 1970. For any date since 2001, the length tells which. */
function readEpoch(text: string): number | undefined {
  const [, seconds, decimals, digits] = /^@?(\d{9,10})(?:\.(\d+)|((?:\d{3})*))$/.exec(text) ?? [];
  // Twelve digits from 20 on are more likely a date and a time run together.
  if (!seconds || /^20\d{10}$/.test(text)) return undefined;
  return Number(seconds) * 1000 + Number((decimals ?? digits ?? "").padEnd(3, "0").slice(0, 3));
}

/** `in 2h`, `2 hours ago`, `now-15m`. A length alone counts the preferred way. */
function readRelative(text: string, { now, prefer }: InstantOptions): Reading<number> | undefined {
  const [, before = "", length = "", after = ""] =
    /^(in |(?:now ?)?[+-] ?)?(.*?)( ago| earlier| later| from now)?$/i.exec(text) ?? [];
  const isMarked = Boolean(before || after);
  if (before && after && !/^in from now$/i.test(before.trim() + after)) return UNREADABLE;
  if (!isMarked && !/[a-z]/i.test(length)) return undefined;
  const isPast = isMarked ? /-|ago|earlier/i.test(before + after) : prefer === "past";
  const phrase = (span: string): string => (isPast ? `${span} ago` : `in ${span}`);
  const reading = readDuration(length);
  if (reading.problem === undefined) return { value: isPast ? now - reading.value : now + reading.value };
  const choices = reading.choices?.map((choice) => ({ label: phrase(choice.label), text: phrase(choice.text) }));
  return choices && { problem: reading.problem, choices };
}

/** `1:30` or `9h30` alone, which is a time of day to some and a length to others. */
function readClockOrLength(text: string, options: InstantOptions): Candidates | undefined {
  const [, hour, minute] = /^([1-9]):([0-5]\d)$/.exec(text) ?? /^(\d\d?) ?h ?([0-5]\d)$/i.exec(text) ?? [];
  if (!hour) return undefined;
  const hours = text.includes(":") ? [Number(hour), Number(hour) + 12] : [hour];
  const onClock = hours.flatMap(
    (each) => readLocal(`${each}:${minute}`, [{ zone: options.timeZone }], options).candidates,
  );
  const length = (Number(hour) * 60 + Number(minute)) * MINUTE_MS;
  const [at, way] = options.prefer === "past" ? [options.now - length, "ago"] : [options.now + length, "from now"];
  return { candidates: [...onClock, { at, note: `${hour} h ${minute} min ${way}` }], question: "Which do you mean?" };
}

/** Puts the formats of other programs into the order date, time, zone, with spaces between. */
function rearrange(text: string): string {
  return (
    text
      .replace(/^(["'[])(.*)["'\]]$/, "$2")
      // JavaScript's Date, Go and Java name the zone after an offset, which is exact without it.
      .replace(/(:\d\d(?:\.\d+)? ?(?:Z|(?:GMT)?[+-]\d\d:?\d\d))(?: \(.+\)| [A-Z]{3,5}|\[.+\])$/, "$1")
      .replace(/ ?[[(]([^[(]+)[\])]$/, " $1")
      // The `date` command, and git.
      .replace(/ (\d\d:\d\d:\d\d(?: [AP]M)?)( \S+)? (\d{4})( [+-]\d{4})?$/i, " $3 $1$2$4")
      // A web server's log.
      .replace(/^(\d\d)\/([a-z]{3})\/(\d{4}):/i, "$1 $2 $3 ")
      // Nixie's file names, and ISO 8601. Elsewhere `9:00-10:00` is a period, and has no offset.
      .replace(/^(\d{4}-?\d\d-?\d\d[T ][\d:.,]+)(Z|[+-][\d:]+)$/i, (all, local, offset) =>
        /^\S+ \d\d?:\d\d-\d\d?:\d\d$/.test(all) ? all : `${local} ${offset}`,
      )
      .replace(/(:\d\d)(Z|UTC)$/i, "$1 $2")
  );
}

function clocksOf(name: string): Clock[] {
  const offset = readOffset(name);
  if (offset !== undefined) return [{ zone: offset }];
  const meanings = meaningsOf(name.replace(/ time$/i, ""));
  if (meanings.length > 0)
    return meanings.map(({ region, zone, hours }) =>
      hours === undefined ? { zone } : { zone: hours * 60, note: region, home: zone },
    );
  const { value, choices = [] } = readZone(name);
  return value ? [{ zone: value }] : choices.map(({ text }) => ({ zone: text, note: text }));
}

/** Temporal takes an offset wherever it takes a zone. */
function zoneId(zone: string | number): string {
  if (typeof zone === "string") return zone;
  return `${zone < 0 ? "-" : "+"}${new Date(Math.abs(zone) * MINUTE_MS).toISOString().slice(11, 16)}`;
}

function instantsOf({ date, time }: WallTime, zone: string, { wholeDay, now }: InstantOptions): Candidates {
  if (!time) {
    const day = (wholeDay === "end" ? date.add({ days: 1 }) : date).toZonedDateTime(zone);
    if (wholeDay) return { candidates: [{ at: day.epochMilliseconds }] };
    const { hour, minute } = Temporal.Instant.fromEpochMilliseconds(now).toZonedDateTimeISO(zone);
    const times = [day, day.with({ hour: 9 }), day.with({ hour, minute })];
    return { candidates: times.map((each) => ({ at: each.epochMilliseconds })), question: "At what time of day?" };
  }
  // Rounding down would send early.
  const local = date.toPlainDateTime(time).round({ smallestUnit: "millisecond", roundingMode: "ceil" });
  const earlier = local.toZonedDateTime(zone, { disambiguation: "earlier" });
  const later = local.toZonedDateTime(zone, { disambiguation: "later" });
  const [first, second] = [earlier.epochMilliseconds, later.epochMilliseconds];
  if (first === second) return { candidates: [{ at: first }] };
  const isSkipped = !earlier.toPlainDateTime().equals(local);
  return {
    candidates: [
      { at: first, note: isSkipped ? "Before the change" : "The first time" },
      { at: second, note: isSkipped ? "After the change" : "The second time" },
    ],
    question: `The clocks ${isSkipped ? "skip that time" : "show that time twice"} that day. Which do you mean?`,
  };
}

function readLocal(text: string, clocks: Clock[], options: InstantOptions): Candidates {
  const candidates: Candidate[] = [];
  let question: string | undefined;
  for (const { zone, note, home } of clocks) {
    const now = Temporal.Instant.fromEpochMilliseconds(options.now).toZonedDateTimeISO(zoneId(zone));
    const wall = readWallTime(text, now.toPlainDateTime(), options.prefer);
    if (wall.times.length > 1) question ??= wall.question;
    for (const time of wall.times) {
      const found = instantsOf(time, zoneId(zone), options);
      question ??= found.question;
      candidates.push(...found.candidates.map((each) => ({ ...each, note: each.note ?? note ?? time.note })));
      // People write PST in July and mean the Pacific clocks. A program, which gives seconds, means what it says.
      const at = found.candidates[0]?.at ?? 0;
      if (!home || clocks.length > 1 || /:\d\d:\d\d/.test(text)) continue;
      if ([home, options.timeZone].some((each) => offsetAt(at, each) === zone)) continue;
      question ??= `${note} is not at ${formatOffset(Number(zone))} on that day. Which do you mean?`;
      candidates.push(...instantsOf(time, home, options).candidates.map((each) => ({ ...each, note: home })));
    }
  }
  return { candidates, question: clocks.length > 1 ? "Which zone do you mean?" : question };
}

/** The last words are tried as a zone only if the whole is no time without one: March is also a town. */
function readWithZone(text: string, options: InstantOptions): Candidates {
  const words = text.split(" ");
  for (let count = 0; count < Math.min(words.length, LONGEST_PLACE_WORDS + 1); count++) {
    const clocks = count === 0 ? [{ zone: options.timeZone }] : clocksOf(words.slice(-count).join(" "));
    const local = words.slice(0, words.length - count).join(" ");
    const found = readLocal(count === 0 ? local : local.replace(/(?:,| in)$/i, ""), clocks, options);
    if (found.candidates.length > 0) return found;
  }
  return NONE;
}

function decide({ candidates, question = "Which do you mean?" }: Candidates, timeZone: string): Reading<number> {
  const distinct = candidates.filter(({ at }, index) => candidates.findIndex((other) => other.at === at) === index);
  if (distinct.length < 2) return distinct[0] ? { value: distinct[0].at } : UNREADABLE;
  const choices = distinct.map(({ at, note }) => ({
    label: `${note ? `${note}: ` : ""}${formatWeekdayTime(at, timeZone)}`,
    text: formatTypedTime(at, timeZone),
  }));
  return { problem: question, choices };
}

function read(text: string, options: InstantOptions): Reading<number> {
  if (/^(?:just |right )?now$/i.test(text)) return { value: options.now };
  const epoch = readEpoch(text);
  if (epoch !== undefined) return { value: epoch };
  const either = readClockOrLength(text, options);
  if (either) return decide(either, options.timeZone);
  return readRelative(text, options) ?? decide(readWithZone(rearrange(text), options), options.timeZone);
}

/** A typed or pasted time, in milliseconds since 1970. */
export function readInstant(typed: string, options: InstantOptions): Reading<number> {
  const reading = read(tidy(typed), options);
  const isWritable = reading.value === undefined || (reading.value >= EARLIEST && reading.value <= LATEST);
  return isWritable ? reading : { problem: "That is too far from now." };
}
