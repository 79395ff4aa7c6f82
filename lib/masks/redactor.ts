// Takes known values out of a text, however it spells them.
import { mayHaveEscapes, unescaped, unescapedWithOffsets } from "./escapes";

/** A value this long does not turn up by chance, so it counts even inside a word. */
export const DISTINCT_LENGTH = 8;
/** A shorter value is in most texts by chance. It counts only where the text plainly quotes it. */
const WORD_LENGTH = 4;
/** A longer value is looked for in parts, which bounds the work at each place of the text. */
const PART_LENGTH = 64;
const SHORTEST_TAIL = 6;
const MOST_TAILS = 1000;
/** Each word of an error costs a pass over the content. The words past this many characters of passes count as found. */
const MOST_SCANNED = 200_000_000;

type Range = [from: number, to: number];

const WORD = /[\p{L}\p{N}]+/gu;
const ELLIPSIS = /(?:\.{3}|…)["']?/g;
const ENCODED = /[\w+/-]{12,}(?:(?<=[\w+/]{60})\r?\n[\w+/]+)*={0,2}|[\w+/]{6,11}={1,2}/g;

/** Keeps the length, which only the dotted capital I would change. */
const fold = (text: string): string => text.replaceAll("İ", "i").toLowerCase().replaceAll("ς", "σ");

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;
/** Of folded text. The scripts from Chinese on put no spaces between words, so any place there is a boundary. */
const isInWord = (code: number): boolean =>
  isDigit(code) || (code >= 0x61 && code <= 0x7a) || (code >= 0xc0 && code < 0x2000);

/** Whether a word goes on past `edge`, in that direction. The year of a date and the cents of a price are no words. */
function goesOn(text: string, edge: number, direction: 1 | -1): boolean {
  const code = (offset: number): number => text.charCodeAt(edge + offset * direction);
  if (isInWord(code(1))) return true;
  return isDigit(code(0)) && isDigit(code(2)) && "-.:/".includes(text[edge + direction] ?? " ");
}

function isQuoted(text: string, from: number, to: number): boolean {
  if (to - from >= DISTINCT_LENGTH) return true;
  if (goesOn(text, from, -1) || goesOn(text, to - 1, 1)) return false;
  const length = Buffer.byteLength(text.slice(from, to));
  if (length >= WORD_LENGTH) return true;
  const [before, after] = [text.slice(Math.max(from - 2, 0), from), text[to] ?? ""];
  if (length === 3) return before === "" ? /\s/.test(after) : /[\s"'`=:,([]$/.test(before);
  return /(?:=|: |":)$/.test(before) || (/["'`]$/.test(before) && before.endsWith(after || " "));
}

/** Whether the start of a value, found at that place, is the value cut short. Ids that merely begin alike are not. */
function isCutShort(text: string, from: number, to: number): boolean {
  if (to - from < WORD_LENGTH) return false;
  const hasEllipsis = /^(?:\.\.|…)/.test(text.slice(to, to + 2));
  if (to - from < DISTINCT_LENGTH) return hasEllipsis && !goesOn(text, from, -1);
  return !isInWord(text.charCodeAt(to));
}

/** The other ways in which a program prints a value. */
function spellingsOf(value: string): string[] {
  const spellings = [value];
  if (mayHaveEscapes(value)) spellings.push(unescaped(value));
  if (/\s/.test(value)) {
    spellings.push(value.replace(/\s+/g, " "), value.replaceAll(" ", "+"));
    for (const line of value.split("\n")) if (line.trim().length >= 2 * DISTINCT_LENGTH) spellings.push(line.trim());
    spellings.push(...(/^(?:bearer|basic|token|digest|apikey)\s+(\S+)$/i.exec(value)?.slice(1) ?? []));
  }
  if (/^(?:[a-z]{2})?\d[\d -]{11,32}$/i.test(value)) {
    // Card and account numbers are printed with and without their gaps.
    const bare = value.replace(/[ -]/g, "");
    spellings.push(bare, ...[" ", "-"].map((gap) => bare.replace(/.{4}(?=.)/g, `$&${gap}`)));
  }
  return spellings;
}

function partsOf(spelling: string): string[] {
  const parts: string[] = [];
  for (let from = 0; from + PART_LENGTH < spelling.length; from += PART_LENGTH)
    parts.push(spelling.slice(from, from + PART_LENGTH));
  return [...parts, spelling.slice(-PART_LENGTH)];
}

/** Finds many values in one pass: they are sorted, and each character of the text narrows down which can still match. */
class Values {
  private readonly sorted: string[];
  private readonly firsts = new Set<number>();
  private readonly joined: string;
  private tailsLeft = MOST_TAILS;

  constructor(values: Iterable<string>) {
    const spellings = [...new Set([...values].flatMap(spellingsOf).map(fold))];
    this.sorted = [...new Set(spellings.flatMap(partsOf))].sort();
    this.joined = spellings.join("\0");
    for (const value of this.sorted) this.firsts.add(value.charCodeAt(0));
  }

  /** The first value in the range whose character at that depth is at least `code`. */
  private seek(range: Range, depth: number, code: number): number {
    let [low, high] = range;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.sorted[middle] as string).charCodeAt(depth) >= code) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  /** Where the longest value that begins there ends, or `from` when none does. */
  private endOf(text: string, from: number, mayBeCut: boolean): number {
    const range: Range = [0, this.sorted.length];
    let [end, to] = [from, from];
    for (; to < text.length; to++) {
      const code = text.charCodeAt(to);
      range[0] = this.seek(range, to - from, code);
      range[1] = this.seek(range, to - from, code + 1);
      if (range[0] === range[1]) break;
      if (this.sorted[range[0]]?.length === to + 1 - from && isQuoted(text, from, to + 1)) end = to + 1;
    }
    return mayBeCut && isCutShort(text, from, to) ? to : end;
  }

  /** What is left of a value whose start was cut off. */
  private tails(text: string): Range[] {
    const ranges: Range[] = [];
    for (const { 0: ellipsis, index } of text.matchAll(ELLIPSIS)) {
      const from = index + ellipsis.length;
      const start = text.slice(from, from + SHORTEST_TAIL);
      if (start.length < SHORTEST_TAIL || this.tailsLeft-- <= 0) continue;
      let to = from;
      for (let at = this.joined.indexOf(start), tries = 0; at >= 0 && tries < 100; tries++) {
        let end = from;
        while (end < text.length && text[end] === this.joined[at + end - from]) end++;
        if (!isInWord(text.charCodeAt(end))) to = Math.max(to, end);
        at = this.joined.indexOf(start, at + 1);
      }
      if (to > from) ranges.push([from, to]);
    }
    return ranges;
  }

  has(text: string): boolean {
    return this.sorted.includes(text);
  }

  find(text: string, mayBeCut: boolean): Range[] {
    const ranges = mayBeCut ? this.tails(text) : [];
    for (let from = 0; from < text.length; from++) {
      const to = this.firsts.has(text.charCodeAt(from)) ? this.endOf(text, from, mayBeCut) : from;
      if (to > from) ranges.push([from, to]);
    }
    return ranges;
  }
}

/** Finds the words of a text in which values cannot be told from the rest. */
class Words {
  private readonly text: string;
  private readonly known = new Map<string, boolean>();

  constructor(texts: string[]) {
    const decoded = texts.flatMap((text) => (/^[\w+/=\s-]+$/.test(text) ? Buffer.from(text, "base64").toString() : []));
    this.text = fold([...texts, ...decoded, ...texts.filter(mayHaveEscapes).map(unescaped)].join("\n"));
  }

  /** A long word may be a value that was cut short. A short one must stand alone. */
  private holds(word: string): boolean {
    const { text } = this;
    if (this.known.size * text.length > MOST_SCANNED) return true;
    for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
      const standsAlone = !isInWord(text.charCodeAt(at - 1)) && !isInWord(text.charCodeAt(at + word.length));
      if (standsAlone || word.length >= (/\d/.test(word) ? WORD_LENGTH : DISTINCT_LENGTH)) return true;
    }
    return false;
  }

  find(text: string): Range[] {
    return [...text.matchAll(WORD)].flatMap(({ 0: word, index }): Range[] => {
      if (Buffer.byteLength(word) < WORD_LENGTH - 1) return [];
      if (!this.known.has(word)) this.known.set(word, this.holds(word));
      return this.known.get(word) ? [[index, index + word.length]] : [];
    });
  }
}

type Find = (folded: string) => Range[];

function findEscaped(text: string, find: Find): Range[] {
  if (!mayHaveEscapes(text)) return [];
  const { text: plain, starts, ends } = unescapedWithOffsets(text);
  return plain === text ? [] : find(fold(plain)).map(([from, to]) => [starts[from] ?? 0, ends[to - 1] ?? 0]);
}

/** A run of Base64 or hex goes whole when it holds a value. */
function findEncoded(text: string, find: Find): Range[] {
  const ranges: Range[] = [];
  for (const { 0: run, index } of text.length < DISTINCT_LENGTH ? [] : text.matchAll(ENCODED)) {
    const hex = /^(?:0x)?((?:[\da-f]{2}-?)+)$/i.exec(run.slice(0, 65_536))?.[1]?.replaceAll("-", "");
    const decoded = Buffer.from(hex ?? run, hex ? "hex" : "base64").toString();
    const holdsValue = find(fold(decoded)).some(([from, to]) => to - from >= WORD_LENGTH);
    if (holdsValue) ranges.push([index, index + run.length]);
  }
  return ranges;
}

export class Redactor {
  private readonly added = new Set<string>();
  private readonly texts: string[] = [];
  private values?: Values;
  private words?: Words;
  private hasUnknown = false;

  constructor(private readonly placeholder: string) {}

  get isEmpty(): boolean {
    return this.added.size === 0 && this.texts.length === 0 && !this.hasUnknown;
  }

  /** `true` and `false` are in many an error, so they count only after their `key`. */
  add(given: string, key?: string | null): void {
    const value = given.trim();
    if (value === "" || value === "null" || this.added.has(value)) return;
    if (value !== "true" && value !== "false") this.added.add(value);
    else if (key) for (const joint of ['":', '": ', "': ", ": ", "="]) this.added.add(key + joint + value);
    this.values = undefined;
  }

  /** For content that has no fields: any of its words may be a value. */
  addWordsOf(text: string): void {
    this.texts.push(text);
    this.words = undefined;
  }

  /** For content that could not be read. Then no part of an error is known to be safe. */
  addUnknown(): void {
    this.hasUnknown = true;
  }

  /** For an error or a stack trace, which may quote any part of a message. */
  error(text: string): string {
    if (this.isEmpty || text === "") return text;
    if (this.hasUnknown) return this.placeholder;
    this.values ??= new Values(this.added);
    this.words ??= this.texts.length > 0 ? new Words(this.texts) : undefined;
    const { values, words } = this;
    if (text.length < WORD_LENGTH && values.has(fold(text))) return this.placeholder;
    return this.without(text, (folded) => values.find(folded, true).concat(words?.find(folded) ?? []));
  }

  /** For an id, a routing key or another field, which may repeat a whole value. */
  value(text: string): string {
    if (this.added.size === 0 || text.length < 2) return text;
    this.values ??= new Values(this.added);
    const { values } = this;
    return this.without(text, (folded) => values.find(folded, false));
  }

  private without(text: string, find: Find): string {
    const ranges = find(fold(text)).concat(findEscaped(text, find), findEncoded(text, find));
    let [result, copied] = ["", 0];
    for (const [from, to] of ranges.sort(([a], [b]) => a - b)) {
      // The words of one address or number become one placeholder.
      const continues =
        result !== "" && (from <= copied || (from === copied + 1 && "._@+-/".includes(text[copied] ?? "")));
      if (!continues) result += text.slice(copied, from) + this.placeholder;
      copied = Math.max(copied, to);
    }
    return result + text.slice(copied);
  }
}
