// The values that an erasure's search names, and how they are recognised in other texts.
import { nameOf } from "@/lib/search/lens";
import { type Expression, type Term, tryParseSearch } from "@/lib/search/syntax";
import { fold, unescapeJson } from "@/lib/search/text";

/** Takes the place of a value. It is also a harmless regular expression. */
export const ERASED = "(erased)";

/** In bytes, so that a name of two Chinese characters counts as long. Anything shorter turns up by chance. */
const SHORTEST_DISTINCTIVE = 4;
const SHORTEST_INSIDE_WORDS = 6;

export interface Value {
  text: string;
  /** The field that it was asked of. Absent when it may be anywhere. */
  field?: string;
  /** The search also finds it inside a longer word. */
  isPartial: boolean;
}

export interface Sought extends Value {
  /** It is long enough, and no message that stays holds it. So wherever it turns up, it came from those that go. */
  isDistinctive: boolean;
}

export const isLongEnough = ({ text }: Value): boolean => Buffer.byteLength(text) >= SHORTEST_DISTINCTIVE;

const JSON_PAIR = /^"[^"]+":\s*"?(.+?)"?,?$/;

/** Undefined for a term that names no content, such as a queue, a time or a comparison. */
export function valueIn(term: Term): Value | undefined {
  if (term.field === "has")
    return term.exactly ? { text: term.exactly, field: nameOf(term.place), isPartial: false } : undefined;
  if (term.field === "word" || term.field === "error") {
    const inPair = JSON_PAIR.exec(term.value)?.[1];
    return { text: inPair ?? term.value, isPartial: !inPair };
  }
  if (term.field !== "key" && (!("path" in term) || term.comparison)) return undefined;
  const [text = "", ...others] = term.value.split("*").sort((a, b) => b.length - a.length);
  const field = "path" in term ? nameOf(term) : term.field;
  return text.trim() ? { text, field, isPartial: others.length > 0 } : undefined;
}

/** The terms that a record must or may match, and not those that it must not. */
export function wantedTerms(expression: Expression, isNegated = false): Term[] {
  if (expression.field === "not") return wantedTerms(expression.of, !isNegated);
  if ("of" in expression) return expression.of.flatMap((inner) => wantedTerms(inner, isNegated));
  return isNegated ? [] : [expression];
}

/** Other scripts put no space between words, so only these can run on into a value. */
const LETTER = String.raw`[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{N}]`;
const IS_LETTER = new RegExp(LETTER, "u");

function patternOf({ text, isPartial }: Value): string {
  const trimmed = text.trim();
  const body = trimmed.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+");
  if (isPartial && Buffer.byteLength(trimmed) >= SHORTEST_INSIDE_WORDS) return body;
  const [before, after] = [trimmed.at(0), trimmed.at(-1)].map((edge) => IS_LETTER.test(edge ?? ""));
  return `${before ? `(?<!${LETTER})` : ""}${body}${after ? `(?!${LETTER})` : ""}`;
}

/** As it reads once the escapes of JSON, of a regular expression or of a URL are opened. */
function spellings(text: string): string[] {
  if (!/[\\%+]/.test(text)) return [text];
  const fromUrl = new URLSearchParams(`text=${text.replaceAll("&", "%26")}`).get("text") ?? "";
  return [text, unescapeJson(text).replace(/\\(.)/g, "$1"), fromUrl];
}

export class Values {
  private readonly pattern: RegExp | undefined;

  constructor(private readonly sought: Sought[]) {
    const distinctive = sought.filter(({ isDistinctive }) => isDistinctive);
    const longestFirst = distinctive.sort((a, b) => b.text.length - a.text.length);
    if (longestFirst.length > 0) this.pattern = new RegExp(longestFirst.map(patternOf).join("|"), "giu");
  }

  get hasDistinctive(): boolean {
    return this.pattern !== undefined;
  }

  /** Whether any of the texts holds a distinctive value, in any case. */
  areIn(...texts: (string | null | undefined)[]): boolean {
    const { pattern } = this;
    if (!pattern) return false;
    return texts.some((text) => text && spellings(text).some((spelling) => spelling.search(pattern) >= 0));
  }

  /** The text without them. One that holds a value in another spelling goes whole. */
  blank(text: string): string {
    const blanked = this.pattern ? text.replace(this.pattern, ERASED) : text;
    return this.areIn(blanked) ? ERASED : blanked;
  }

  /** Whether a search holds a distinctive value, or asks for exactly one of the others. */
  areAskedBy(q: string | undefined): boolean {
    if (this.areIn(q)) return true;
    const asked = (tryParseSearch(q ?? "") ?? []).flatMap((one) =>
      wantedTerms(one).flatMap((term) => valueIn(term) ?? []),
    );
    return asked.some(({ text, field }) =>
      this.sought.some((one) => fold(one.text) === fold(text) && (!field || !one.field || field === one.field)),
    );
  }
}
