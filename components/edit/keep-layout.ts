// The editor shows JSON formatted. This carries what is typed there back into the text as it was laid out.
import { diffArrays } from "diff";
import { isJson } from "@/lib/support/json";
import { formatJson } from "./format-json";

/** `gaps[n]` is the white space before `tokens[n]`, and one more gap ends the text. */
interface Split {
  tokens: string[];
  gaps: string[];
}

// It takes any text. A string that is not closed ends with its line.
const TOKEN = /("[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[{}[\]:,]|[^{}[\]:," \t\r\n]+)/;
// Comparing takes the square of this. Past it, the tokens between the first and the last change all count as new.
const MOST_EDITS = 1000;

export function splitJson(text: string): Split {
  const split: Split = { tokens: [], gaps: [] };
  for (const [index, piece] of text.split(TOKEN).entries()) split[index % 2 ? "tokens" : "gaps"].push(piece);
  return split;
}

/** Keys and values are all of one kind, and so are the two ends of the text. */
const kindOf = (token: string | undefined): string =>
  token === undefined ? "end" : token.length === 1 && "{}[]:,".includes(token) ? token : "value";

const DEPTH_CHANGES: Record<string, number> = { "{": 1, "[": 1, "}": -1, "]": -1 };

/** For each gap, the kinds of token around it and how deep it lies. Gaps in like places are laid out alike. */
function placesOf(tokens: string[]): string[] {
  let depth = 0;
  return tokens.map((token, index) => {
    const before = kindOf(tokens[index - 1]);
    depth += DEPTH_CHANGES[before] ?? 0;
    return `${before} ${kindOf(token)} ${depth}`;
  });
}

/** For each token of `after`, its index in `before`, or nothing if it is new. */
function align(before: string[], after: string[]): (number | undefined)[] {
  if (before.length === after.length && after.every((token, index) => kindOf(token) === kindOf(before[index])))
    return after.map((_, index) => index);
  const shorter = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < shorter && before[head] === after[head]) head++;
  while (head + tail < shorter && before.at(-1 - tail) === after.at(-1 - tail)) tail++;

  const indexes = after.map((_, index) =>
    index < head ? index : index >= after.length - tail ? index + before.length - after.length : undefined,
  );
  const middle = (tokens: string[]): string[] => tokens.slice(head, tokens.length - tail);
  let [from, to] = [head, head];
  for (const { added, removed, count } of diffArrays(middle(before), middle(after), { maxEditLength: MOST_EDITS }) ??
    []) {
    if (!added && !removed) for (let step = 0; step < count; step++) indexes[to + step] = from + step;
    if (!added) from += count;
    if (!removed) to += count;
  }
  return indexes;
}

/** The white space that `original` would have in a place, or nothing if the typed one is as good a guess. */
function styleOf({ tokens, gaps }: Split): (place: string) => string | undefined {
  const inner = gaps.slice(1, -1);
  const byPlace = new Map(placesOf(tokens).map((place, index) => [place, gaps[index]]));
  if (inner.some((gap) => gap.includes("\n"))) return (place) => byPlace.get(place);
  const after = (sign: string): string | undefined => inner[tokens.indexOf(sign)];
  const signs: Record<string, string | undefined> = { ":": after(":") ?? after(","), ",": after(",") ?? after(":") };
  return (place) => byPlace.get(place) ?? signs[place.charAt(0)] ?? "";
}

/**
 * `typed`, which began as `original` formatted, in the layout of `original`. Its tokens are exactly those that were typed.
 * White space may mean something in a text that is no longer JSON, so there only the formatter's own is taken out again.
 */
export function keepLayout(original: string, typed: string): string {
  const [was, is] = [splitJson(original), splitJson(typed)];
  const indexes = align(was.tokens, is.tokens);
  // The ends of the two texts stand for each other, like a token that stayed.
  const indexAt = (at: number): number | undefined =>
    at < 0 ? -1 : at === is.tokens.length ? was.tokens.length : indexes[at];
  const join = (gapAt: (at: number, typedGap: string) => string): string =>
    is.gaps.map((gap, at) => gapAt(at, gap) + (is.tokens[at] ?? "")).join("");

  if (!isJson(typed)) {
    const shown = splitJson(formatJson(original) ?? original).gaps;
    return join((at, gap) => {
      const next = indexAt(at);
      const isUntouched = next !== undefined && indexAt(at - 1) === next - 1 && shown[next] === gap;
      return isUntouched ? (was.gaps[next] as string) : gap;
    });
  }

  let style: ReturnType<typeof styleOf> | undefined;
  let places: string[] | undefined;
  return join((at, gap) => {
    const [previous, next] = [indexAt(at - 1), indexAt(at)];
    if (next !== undefined && (at === is.tokens.length || kindOf(was.tokens[next - 1]) === kindOf(is.tokens[at - 1])))
      return was.gaps[next] as string;
    if (previous !== undefined && (at === 0 || kindOf(was.tokens[previous + 1]) === kindOf(is.tokens[at])))
      return was.gaps[previous + 1] as string;
    style ??= styleOf(was);
    places ??= placesOf(is.tokens);
    return style(places[at] as string) ?? gap;
  });
}
