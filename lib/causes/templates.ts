// A template is a pattern with places that were learnt to vary. Each place takes only the sort of value that it has shown.

/** Stands for a learnt place. */
export const TEXT = "<text>";

/** How freely a place varies. Each takes in the ones before it. */
export const BREADTH = {
  /** One word, or a few that read as a name. */
  name: 0,
  /** A few words of any kind. */
  phrase: 1,
  anything: 2,
} as const;
/** Of the empty text, which no place takes. */
export const NO_VALUE = 3;

export interface Template {
  pattern: string;
  /** For each `<text>` in turn. */
  breadths: number[];
}

const LONGEST_PHRASE = 8;

/** Words with which a text says what went wrong, rather than to what. */
const COMPLAINT =
  /^(?:not?|never|cannot|\w+n't|is|are|was|were|has|have|must|error|exception|fail(?:ed|ure)|invalid|unknown|unexpected|unable|unavailable|unsupported|unauthori[sz]ed|missing|required|timeout|timed|refused|denied|rejected|declined|forbidden|expired|exceeded|insufficient|already|duplicate|deadlock|null|undefined|nil|nicht|keine?|fehlt|ist|pas|est|não|не)$/i;

export const isComplaint = (word: string): boolean => COMPLAINT.test(word);
export const isPlainWord = (word: string): boolean => /^\p{Ll}+[.,]?$/u.test(word);
/** These scripts put no spaces between words. */
export const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}ー]/u;

/** `isOpen`: no fixed word stands on one side of the place, so a different error could pass for a value there. */
export function breadthOf(value: string, isOpen: boolean): number {
  if (value === "") return NO_VALUE;
  if (UNSPACED.test(value))
    return value.length > 3 * LONGEST_PHRASE || /[。：:]/.test(value) ? BREADTH.anything : BREADTH.phrase;
  const words = value.split(" ");
  if (words.length > LONGEST_PHRASE || /[:;] /.test(value)) return BREADTH.anything;
  const complains = words.some((word, index) => (index === 0 || isPlainWord(word)) && isComplaint(word));
  if (complains && isOpen) return BREADTH.anything;
  // A number that got no placeholder is a status or an error code.
  if (words.some((word) => /^\d+$/.test(word))) return BREADTH.anything;
  if (words.length === 1) return BREADTH.name;
  const hasPlainEnd = isPlainWord(words[0] as string) || isPlainWord(words.at(-1) as string);
  return complains || hasPlainEnd ? BREADTH.phrase : BREADTH.name;
}

/** What stands between `pieces` in the text; undefined unless the text is made of them, in that order. */
export function valuesBetween(pieces: string[], text: string): string[] | undefined {
  const [first, last] = [pieces[0] as string, pieces.at(-1) as string];
  if (pieces.length === 1) return text === first ? [] : undefined;
  if (!text.startsWith(first) || !text.endsWith(last)) return undefined;
  const values: string[] = [];
  let at = first.length;
  for (const piece of pieces.slice(1, -1)) {
    const found = text.indexOf(piece, at + 1);
    if (found < 0) return undefined;
    values.push(text.slice(at, found));
    at = found + piece.length;
  }
  return at < text.length - last.length ? [...values, text.slice(at, text.length - last.length)] : undefined;
}

const FIXES_AN_END = /[\p{L}"'`”“»]/u;

/** Whether the place between two pieces has only punctuation between itself and one end of the text. */
export const isOpenPlace = (pieces: string[], place: number): boolean =>
  [pieces.slice(0, place + 1), pieces.slice(place + 1)].some((side) => !FIXES_AN_END.test(side.join("")));

/** A test of whether the template stands for a pattern. */
export function compileTemplate({ pattern, breadths }: Template): (pattern: string) => boolean {
  const pieces = breadths.length > 0 ? pattern.split(TEXT) : [pattern];
  const open = breadths.map((_, place) => isOpenPlace(pieces, place));
  return (other) =>
    valuesBetween(pieces, other)?.every(
      (value, place) => breadthOf(value, open[place] as boolean) <= (breadths[place] as number),
    ) ?? false;
}

const fixedLength = ({ pattern, breadths }: Template): number => pattern.length - breadths.length * TEXT.length;

/** Gives the pattern of the closest template that stands for a pattern, if any does. The order of `templates` does not matter. */
export function templateFinder(templates: Template[]): (pattern: string) => string | undefined {
  const tests = templates
    .toSorted((a, b) => fixedLength(b) - fixedLength(a) || (a.pattern < b.pattern ? -1 : 1))
    .map((template) => ({ pattern: template.pattern, fits: compileTemplate(template) }));
  return (pattern) => tests.find(({ fits }) => fits(pattern))?.pattern;
}
