// Lines up several patterns: the tokens that all of them have in the same order, and what each has in between.
import { TEXT, UNSPACED } from "./templates";

export interface Tokens {
  text: string;
  tokens: string[];
  /** Where each token starts in the text. */
  starts: number[];
}

const LETTER = String.raw`(?:(?!${UNSPACED.source})[\p{L}\p{N}\p{M}_]|<[a-z#]{1,8}>)`;
// A slug, a host or a file's name is one token. A request's path is several, since its first steps say which call it was.
const TOKEN = new RegExp(
  String.raw`(?<=/)(?<=(?::/|(?:GET|POST|PUT|PATCH|DELETE|url:) ["']?)/\S{0,300})${LETTER}+(?:[-.+@]${LETTER}+)*|${LETTER}+(?:[-.+@/\\'’&]${LETTER}+)*|\S`,
  "gu",
);

export function tokenise(text: string): Tokens {
  const matches = [...text.matchAll(TOKEN)];
  return { text, tokens: matches.map(([token]) => token), starts: matches.map(({ index }) => index) };
}

export const isWord = (token: string): boolean => /^[\p{L}\p{N}]/u.test(token);

/** Where each of `wanted` comes in `tokens`, from `from` on; undefined unless all come before `to`. */
function locate(wanted: string[], tokens: string[], from: number, to: number): number[] | undefined {
  const places: number[] = [];
  for (let at = from; at < to && places.length < wanted.length; at++) {
    if (tokens[at] === wanted[places.length]) places.push(at);
  }
  return places.length === wanted.length ? places : undefined;
}

export function longestCommon(a: string[], b: string[]): string[] {
  const width = b.length + 1;
  const lengths = new Uint16Array((a.length + 1) * width);
  const from = (i: number, j: number): number => lengths[i * width + j] as number;
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) {
      lengths[i * width + j] = a[i] === b[j] ? from(i + 1, j + 1) + 1 : Math.max(from(i + 1, j), from(i, j + 1));
    }
  }
  const common: string[] = [];
  for (let [i, j] = [0, 0]; i < a.length && j < b.length; ) {
    if (a[i] === b[j]) {
      common.push(a[i++] as string);
      j++;
    } else if (from(i + 1, j) >= from(i, j + 1)) i++;
    else j++;
  }
  return common;
}

export interface Alignment {
  /** The fixed text before, between and after the places. */
  pieces: string[];
  /** For each place, what each of the patterns has there. It may be empty. */
  places: string[][];
}

/** A learnt place is never fixed, even where all of the patterns have one. */
export function align(all: Tokens[]): Alignment {
  const first = all[0] as Tokens;
  const shortest = Math.min(...all.map(({ tokens }) => tokens.length));
  const agreeAt = (index: number): boolean =>
    !first.tokens.at(index)?.includes(TEXT) && all.every(({ tokens }) => tokens.at(index) === first.tokens.at(index));
  let [head, tail] = [0, 0];
  while (head < shortest && agreeAt(head)) head++;
  while (head + tail < shortest && agreeAt(-1 - tail)) tail++;

  const middleOf = ({ tokens }: Tokens): string[] => tokens.slice(head, tokens.length - tail);
  let fixed = middleOf(first).filter((token) => !token.includes(TEXT));
  for (const one of all) {
    if (!locate(fixed, one.tokens, head, one.tokens.length - tail)) fixed = longestCommon(fixed, middleOf(one));
  }

  // For each pattern and each gap around the fixed tokens of the middle: where the gap starts and ends in the text.
  const gaps = all.map(({ text, tokens, starts }) => {
    const end = tokens.length - tail;
    const bounds = [head - 1, ...(locate(fixed, tokens, head, end) as number[]), end];
    return bounds.slice(1).map((next, gap): [number, number] => {
      const from = (bounds[gap] as number) + 1;
      const start = starts[from] ?? text.length;
      return [start, from < next ? (starts[next - 1] as number) + (tokens[next - 1] as string).length : start];
    });
  });
  const alignment: Alignment = { pieces: [], places: [] };
  let at = 0;
  for (const [gap, [start, end]] of (gaps[0] as [number, number][]).entries()) {
    const values = all.map(({ text }, index) => text.slice(...(gaps[index]?.[gap] ?? [])));
    if (values.every((value) => value === "")) continue;
    alignment.pieces.push(first.text.slice(at, start));
    alignment.places.push(values);
    at = end;
  }
  alignment.pieces.push(first.text.slice(at));
  return alignment;
}
