// Puts placeholders for what is plainly a value in one error's text. What takes several texts to tell is left to lib/causes/mining.ts.
// When in doubt a word stays: causes that are wrongly apart come together later, but not the other way round.

import { CUT } from "./placeholders";
import { bounded } from "./text";
import { onOneLine, wordPattern } from "./word-pattern";

const LONGEST_READ = 64 * 1024;
const KEPT_START = 1100;
const KEPT_END = 890;
export const LONGEST_ERROR = 2000;
const LONGEST_PATTERN = 1000;

const FRAMES = /(\n[ \t]+at [^[\n][^\n]*)(?:\n[ \t]+at [^[\n][^\n]*|\n[ \t]+\.\.\. \d+ [^\n]*)+/g;
const OUTER_PYTHON_FRAME = /\n {2}File "[^\n]*(?:\n {4}[^\n]*){0,3}(?=\n {2}File ")/g;

/** Only the innermost frame of each stack trace says anything about the cause. */
const withoutFrames = (text: string): string =>
  text.includes("\n") ? text.replace(FRAMES, "$1").replace(OUTER_PYTHON_FRAME, "") : text;

/** Leaves out a character that the cut has halved. */
const joinEnds = (start: string, end: string): string =>
  start.replace(/[\ud800-\udbff]$/, "") + CUT + end.replace(/^[\udc00-\udfff]/, "");

/** An error's text as it is stored. A long one loses its middle, since the cause is often at the end. */
export function shortenError(text: string): string {
  if (text.length <= LONGEST_ERROR) return bounded(text, LONGEST_ERROR);
  const ends = (whole: string, start: number, end: number): string =>
    whole.length > start + CUT.length + end ? joinEnds(whole.slice(0, start), whole.slice(-end)) : whole;
  return bounded(ends(withoutFrames(ends(text, LONGEST_READ, LONGEST_READ)), KEPT_START, KEPT_END), LONGEST_ERROR);
}

/** Version 0.1.0 kept only the start of a long text, which ends in the middle of any line or word. */
function withoutRaggedEnd(text: string): string {
  if (text.length < LONGEST_ERROR - 1 || !text.endsWith("…") || text.includes(CUT)) return text;
  return `${text.replace(/\n[^\n]{0,300}$/, "")}\n…\n…`;
}

/** The text whose stretches a pattern quotes. */
export const plainError = (text: string): string =>
  onOneLine(withoutFrames(withoutRaggedEnd(shortenError(text)))).trim();

// What must stay is moved into Unicode's private use area for a while, where no shape takes it for a value.
const PRIVATE = 0xe000;
const shifted = (by: number) => (letter: string) => String.fromCharCode(letter.charCodeAt(0) + by);
const keep = (text: string): string => text.replace(/[!-~]/g, shifted(PRIVATE));
const restore = (text: string): string => text.replace(/[\ue021-\ue07e]/g, shifted(-PRIVATE));

/** A pattern, and a sign that is far cheaper to look for. Every repeat is bounded or anchored, and none can match in two ways. */
type Shape = [sign: RegExp, pattern: RegExp, replace: (match: string, ...groups: string[]) => string];

const shape = (sign: RegExp, source: string, replace: Shape[2], flags = "gi"): Shape => [
  sign,
  new RegExp(source, flags),
  replace,
];
const keepLast = (_match: string, before: string, kept: string): string => before + keep(kept);
const after = (placeholder: string) => (_match: string, before: string) => before + placeholder;

const QUOTES = /["'`“„«‘]/;
/** An apostrophe inside a word, as in O'Brien, does not end the quotation. */
const QUOTED = String.raw`(?:"(?:[^"\\]|\\.){0,300}"|'(?:[^']|'(?=[a-z])){0,300}'|“[^”]{0,300}”|„[^“]{0,300}“|«[^»]{0,300}»|‘[^’]{0,300}’)`;
const inQuotes = (quoted: string): string => `${quoted[0]}<value>${quoted.at(-1)}`;
const emptyQuotes = (_match: string, before: string, quoted: string): string => before + inQuotes(quoted);

const SQL_VALUE_END = String.raw`(?= (?:and|or|where|order by|returning) (?:not |exists )*[\x60"(]| limit \d|, [\x60"]|\)+(?: |$)|$)`;
const SQL_VALUES = new RegExp(
  String.raw`([\x60"] (?:=|<>|!=|like) )(?![\x60"?$:%]).{1,300}?${SQL_VALUE_END}|( (?:values|in) \()(?!select ).{1,1000}?(?=\)+(?: on | returning | and | or | limit |$))`,
  "gi",
);

const DATABASE_VALUES: Shape[] = [
  shape(/row contains/, String.raw`(Failing row contains \().*?(?=\)\.(?: |$)|\)?$)`, after("<value>")),
  shape(/key value is/, String.raw`(key value is \().{0,300}?(?=\)\.|\)$)`, after("<value>")),
  shape(/\)=\(/, String.raw`(\)=\().{0,300}?(?=\) (?:already|is |conflicts))`, after("<value>")),
  shape(/Duplicate entry/, "(Duplicate entry )'.{0,300}?'(?= for key)", after("<value>")),
  shape(/dup key/, String.raw`(dup key: \{ ?[\w.]{0,80}: ).{0,300}?(?= ?\})`, after("<value>")),
  shape(/\[parameters: /, String.raw`(\[parameters: ).*?(?=\] \(Background|\]?$)`, after("<value>")),
  shape(
    /bind|param|arg/i,
    String.raw`(\b(?:bindings|binds|params|parameters|args|arguments)["']?(?: ?[:=] ?| )\[)(?:\[[^\][]{0,300}\]|[^\][]){1,600}(?=\])`,
    after("<value>"),
  ),
  // Laravel writes the bindings into the statement, without quotes.
  shape(/SQL: /, String.raw`(\bSQL: )(.*)`, (_match, before, statement) => {
    return before + statement.replace(SQL_VALUES, (_value, compared, listed) => `${compared ?? listed}<value>`);
  }),
  shape(
    /\b(?:select|insert|update|delete) /i,
    String.raw`(\b(?:select .{1,600}? from|insert into|update \S{1,80} set|delete from) )(.*?)(?= - |\]|; |$)`,
    (_match, before, statement) => before + statement.replace(/(?<=[=(,] ?|like )'(?:[^']|''){0,300}'/gi, "'<value>'"),
  ),
];

const BEFORE_INPUT = String.raw`\b(?:value|input|literal|string|text|token|pars(?:e|ing)|convert|time data|unparseable \w{1,12}|with base \d{1,2}|(?:for|to|into) (?:type |enum )?(?:[\w.]{1,40} ){0,3}?[\w.]{1,40}(?=:)(?<=(?:type|enum) .{1,60}|float|int|integer|number|decimal))`;
const AFTER_INPUT =
  " (?:is not a valid|is not a number|is not valid JSON|is not one of|is not of type|is an invalid|could not be (?:parsed|converted)|cannot be (?:parsed|converted)|was not recognized as|was not in a correct|does not match format)";
const VALUE_KEY = String.raw`(?:[\w-]{0,30}[_-]id|[a-z]{1,30}I[dD]|id|value|input|input_value|host|hostname|user|username|email|sku|slug|note|comment|(?:first|last|full|display|file)_?[nN]ame)`;

const INPUT: Shape[] = [
  shape(/\[Source: /, String.raw`(\[Source: ).{0,700}?(?=; line:)`, after("<value>")),
  // `wordPattern` has its own mark for Java's "input string".
  shape(QUOTES, `(${BEFORE_INPUT}(?<!input string)(?::? | ?\\(|: ?))(${QUOTED})`, emptyQuotes),
  shape(QUOTES, String.raw`(^|[\s([]|\[')(${QUOTED})(?=${AFTER_INPUT})`, emptyQuotes),
  shape(QUOTES, String.raw`(\b${VALUE_KEY}["']? ?(?:=>?|:) ?)(${QUOTED})`, emptyQuotes, "g"),
  shape(
    /id ?[:=]/i,
    String.raw`(\b(?:request|trace|span|correlation|connection|session|transaction)[ _-]?id ?[:=] ?)(?![\da-f]{8}-)[\w+/=-]{6,200}`,
    after("<#>"),
  ),
  shape(/_/, String.raw`(\b[a-z]{2,5}_)(?=\w{0,20}[A-Z]{2})(?=\w{0,20}[a-z])[A-Za-z]{8,60}\b`, after("<#>"), "g"),
];

const SEGMENT = String.raw`[^\s/\\"'\x60<>|:;,()[\]{}]{1,120}`;
const FILE_ROOT = "var|tmp|home|srv|usr|etc|opt|mnt|data|app|root|run|media|private|Users|Volumes|storage|uploads|src";
const FILE_KIND =
  "csv|tsv|txt|json|xml|ya?ml|pdf|png|jpe?g|gif|webp|svg|zip|gz|tar|xlsx?|docx?|mp[34]|log|tmp|dat|parquet";
/** The path of a request says which call failed, so it stays. */
const STARTS_PATH = String.raw`(?<![^\s"'\x60(=[])(?<!(?:GET|POST|PUT|PATCH|DELETE|HEAD|url:?|route|endpoint) ["']?)`;
const NO_FULL_STOP = "(?<![.])";
const asPath = (): string => "<path>";

const PATHS: Shape[] = [
  shape(/\//, `(?<=["'])/(?:${FILE_ROOT})/[^"']{1,300}(?=["'])`, asPath, "g"),
  shape(
    /\//,
    String.raw`${STARTS_PATH}(?:/(?:${FILE_ROOT})|~|\.\.?)(?:/${SEGMENT}){1,30}/?${NO_FULL_STOP}`,
    asPath,
    "g",
  ),
  shape(/\//, String.raw`${STARTS_PATH}(?:/${SEGMENT}){2,30}\.[a-z][a-z\d]{1,4}(?![\w/-]|\.\w)`, asPath, "g"),
  shape(/\//, String.raw`${STARTS_PATH}(?:${SEGMENT}/){1,30}${SEGMENT}\.(?:${FILE_KIND})\b(?!\.\w)`, asPath, "g"),
  shape(
    /\//,
    String.raw`(\b(?:file|directory|folder|open|mkdir|stat)\b[:,]? ["']?)(?:/${SEGMENT}){2,30}${NO_FULL_STOP}`,
    after("<path>"),
  ),
  shape(/:\/\//, String.raw`\b(?:file|s3|gs)://[^\s"'<>)]{1,300}${NO_FULL_STOP}`, asPath),
  shape(
    /:\\|\\\\/,
    String.raw`(?:\b[A-Z]:|(?<![\w\\])\\\\[\w.-]{1,60})\\{1,2}(?:[^\\:*?"'<>|]{1,60}\\{1,2}){0,30}(?:[^\\:*?"'<>|.]{1,60}\.\w{1,5}\b|[^\s\\:*?"'<>|]{0,120}${NO_FULL_STOP})`,
    asPath,
  ),
];

const DIGIT = /\d/;
const AMOUNT = String.raw`\d{1,15}(?:[.,]\d{1,9}){0,3}`;
const UNIT = String.raw`(?:[nuµμm]?s|[mh]| ?(?:[nuµμm]?s|(?:nano|micro|milli|m)?sec(?:ond)?s?|millis|min(?:ute)?s?|h(?:ou)?rs?|days?|weeks?)(?:\(s\))?)`;

const DURATIONS: Shape[] = [
  shape(
    DIGIT,
    String.raw`(?<![\w.-])${AMOUNT}${UNIT}(?:(?:,? | and )?${AMOUNT}${UNIT}){0,4}(?![\w-])`,
    () => "<duration>",
    "g",
  ),
  shape(/PT\d/, String.raw`\bPT(?:${AMOUNT}[HMS]){1,3}\b`, () => "<duration>", "g"),
];

const HOST = String.raw`(?:\b\d{1,3}(?:\.\d{1,3}){3}|\]|::1|\b[a-z][\w.-]{0,120}(?<!\.(?:java|kt|js|ts|py|rb|go|rs|cs|php|exs?|c)|line|code|status))`;

const TELLING: Shape[] = [
  // The port says which service is down. A client's own port is another one each time.
  shape(
    /refused|unreachable|(?:failed to|not|unable to|n't) connect|connect call failed/i,
    String.raw`(?<!from )(${HOST}(?=:)|\bport[ =:]{1,2}|', (?=\d{2,5}\)))(:?\d{2,5})(?![\w-]|[.:]\d)`,
    keepLast,
  ),
  shape(
    DIGIT,
    String.raw`(\b(?:constraint|column|index|for key)(?: name)?:? [("'\x60[]{0,2})([a-z_][\w.$]{0,120})`,
    (match, before, name) => (DIGIT.test(name) ? before + keep(name) : match),
  ),
  shape(
    DIGIT,
    String.raw`((?:(?:error|err|status|reason|response|result|decline|exit|return|with|fehler)[ _-]?code|error number|sqlstate|エラーコード|错误码|código de error|code d'erreur)["']?[ :=：([]{0,3}["']?)([a-z]{0,6}[-_]?\d{1,6}(?:\.\d{1,3}){0,2})(?![\w-])`,
    keepLast,
  ),
  shape(
    DIGIT,
    String.raw`(\b(?:signal|os error|SQL Error:?|ERROR|Msg) |error occurred \(|\b[Ee]rror:? (?=\d{3,5}(?::| \(|$)))(\d{1,5})\b(?![.,:-]\d)`,
    keepLast,
    "g",
  ),
  // A database or a mail server begins with its code.
  shape(
    /^\(?\d/,
    String.raw`^(\(?)(\d\d[\dA-Z]{3}(?=: )|\d{4}(?=, ["'])|[45]\d\d[ -][45]\.\d\.\d{1,3})`,
    keepLast,
    "g",
  ),
];

const SHAPES = [...DATABASE_VALUES, ...INPUT, ...PATHS, ...TELLING, ...DURATIONS];

const END_WORDS = 40;
const END_LETTERS = 450;

/** Counts words, since the values' lengths would move a cut that counted letters, and so make each text a cause. */
function withoutMiddle(pattern: string): string {
  if (pattern.length <= LONGEST_PATTERN && !pattern.includes(CUT)) return pattern;
  const [start = "", ...rest] = pattern.split(CUT);
  const first = start.split(" ").slice(0, END_WORDS);
  const last = (rest.at(-1) ?? start).split(" ").slice(-END_WORDS);
  return joinEnds(first.join(" ").slice(0, END_LETTERS), last.join(" ").slice(-END_LETTERS));
}

/** An error's text with placeholders for its values, so that failures with one cause read alike. */
export function errorPattern(text: string): string {
  let result = plainError(text);
  for (const [sign, pattern, replace] of SHAPES) if (sign.test(result)) result = result.replace(pattern, replace);
  return bounded(withoutMiddle(restore(wordPattern(result))), LONGEST_PATTERN);
}
