// Puts placeholders for the values that show by their own spelling: numbers, ids, times and addresses.
// Version 0.1.0 replaced nothing else, and its rules quote the result. So new kinds of value go into pattern.ts instead.

// Numbers and ids share a placeholder: a random id that happens to be all digits must not start a cause of its own.
const VALUE = "<#>";

const CLOCK = String.raw`\d\d?:\d\d:\d\d(?:[.,:]\d{1,9})?(?: ?[AP]M)?(?: ?(?:Z|UTC|GMT)\b)?(?: ?[+-]\d\d:?\d\d)?`;
const MONTH = String.raw`(?:Jan|Feb|Mar|Apr|May|June?|July?|Aug|Sep|Oct|Nov|Dec)(?:r?uary|ch|il|ust|t?ember|ober)?\b`;
const DAY = String.raw`\d{4}[-/]\d\d[-/]\d\d|\d\d?/\d\d?/\d{4}|(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]{0,6},? )?(?:\d\d? ${MONTH}|${MONTH} \d\d?\b,?)(?: \d{4})?`;
const TIME = new RegExp(String.raw`\b(?:(?:${DAY})(?:(?:T|,? )${CLOCK})?|${CLOCK})(?!\d)`, "g");

/** Each has a sign that is far cheaper to look for than its pattern. Every repeat is bounded or anchored. */
const SHAPES: [sign: string, pattern: RegExp, placeholder: string][] = [
  ["://", /:\/\/[^\s/@]{1,200}@/g, "://"],
  ["://", /(:\/\/[^\s?"'<>]{1,300})\?[^\s"'<>)]+/g, "$1?<query>"],
  ["@", /(?<![\p{L}\d.+_%-])[\p{L}\d.+_%-]{1,64}@[\p{L}\d-]{1,63}(?:\.[\p{L}\d-]{1,63}){1,8}/gu, "<email>"],
  ["-", /[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/gi, "<uuid>"],
  ["", TIME, "<time>"],
  [".", /\b\d{1,3}(?:\.\d{1,3}){3}(?::\d{1,5})?\b/g, "<address>"],
  [
    ":",
    /(?<![\w:])\[?(?=[a-f:]{0,30}\d)(?:[\da-f]{0,4}:){2,7}[\da-f]{1,4}(?:\]:\d{1,5}|\]|:\d{5})?(?![\w:])/gi,
    "<address>",
  ],
  ["eyJ", /\beyJ[\w-]{8,}(?:\.[\w-]+){0,2}/g, VALUE],
  ["=", /(?<![\w+/])[A-Za-z\d+/]{16,}={1,2}(?=[\s"',.)]|$)/g, VALUE],
  // Where databases and parsers quote the offending value.
  [")=(", /\)=\([^)]{0,300}\)/g, ")=(<value>)"],
  ["Duplicate entry", /Duplicate entry '[^']{0,300}'/g, "Duplicate entry <value>"],
  ["input string", /input string: "[^"]{0,300}"/g, "input string: <value>"],
];

/** Letters and digits with the separators found inside ids, or a number with its sign, groups and fraction. */
const WORD = /(?<![\w>])-?\d+(?:[.,]\d+)*(?:[a-zµ]{1,3}|[KMGT]i?B)?(?![\w]|-\w)|\w+(?:-\w+)*/g;
const NUMBER = /^-?[\d.,]+(ms|[nuµ]?s|sec|min|[mh]|[kKMGT]i?[bB])?$/;
const BEFORE_CODE = /(?:\bHTTP(?:\/[\d.]+)?|status|code|errno|sqlstate)["']?[ :=([]{0,3}["']?$|error (?:\(|#)?$/i;
const BEFORE_CUSTOMER_CODE = /(?:zip|postal|post|coupon|promo|discount|product|item|bar|area)[ _]?code\W*$/i;
/** These also come before counts and amounts, so only a failing HTTP status is kept after them. */
const BEFORE_STATUS = /(?:returned|answered|responded|response|error|with|got|received)[ :(]{1,3}$/i;
const BEFORE_FIELD_NAME = /(?:field|column|property|attribute|parameter|argument|reading)\W{1,3}$/i;
const FAILING_STATUS = /^(?:40\d|41[0-5]|42[2-9]|50[0-4])$/;
const AFTER_STATUS =
  /^[ :(-]{1,3}(?:Bad|Unauthori|Payment Req|Forbidden|Not [A-Z]|Method Not|Request|Conflict|Gone|Unprocessable|Too Many|Internal|Service Un|Gateway|Client Error|Server Error|[A-Z]+_[A-Z]+)/;
/** Names and error codes that have digits in them. */
const FIXED_NAME =
  /^(?:(?:utf|sha|md|aes|iso|rfc|latin|cp|x)-?\d{1,4}(?:-\d{1,2})?|(?:ORA|PLS|ERR|CS|TS|E)[-_]?\d{3,5}|P[12]0\d\d|0x8\w{7}|2fa|3ds?|[45]xx)$/i;

export const onOneLine = (text: string): string => text.replace(/\s{2,}|[^\S ]/g, " ");

/** The caller bounds the text's length. */
export function wordPattern(text: string): string {
  let result = onOneLine(text);
  for (const [sign, pattern, placeholder] of SHAPES) {
    if (result.includes(sign)) result = result.replace(pattern, placeholder);
  }
  return result
    .replace(WORD, placeholderFor)
    .replace(/(<#>|<uuid>)(?:, ?\1)+/g, "$1")
    .trim();
}

function placeholderFor(word: string, at: number, text: string): string {
  if (word.length < 8 && !/\d/.test(word)) return word;
  if (isCode(word, at, text)) return word;
  const number = NUMBER.exec(word);
  if (number) return VALUE + (number[1] ?? "");
  if (FIXED_NAME.test(word) || isFieldName(word, at, text)) return word;
  // What comes before an id's first variable part says what it is an id of: `order-<#>`, `cus_<#>`.
  const parts = word.split(/([-_])/);
  const first = parts.findIndex(isVariable);
  if (first < 0) return word;
  const prefix = parts.slice(0, first).join("");
  return /^(?:[a-f]{1,8}[-_])+$/i.test(prefix) ? VALUE : prefix + VALUE;
}

/** Status and error codes tell causes apart, so they stay. */
function isCode(word: string, at: number, text: string): boolean {
  if (!/^-?\d[\dA-Z]{0,4}$/.test(word)) return false;
  const before = text.slice(Math.max(0, at - 24), at);
  const after = text.slice(at + word.length, at + word.length + 20);
  if (FAILING_STATUS.test(word) && AFTER_STATUS.test(after)) return true;
  if (FAILING_STATUS.test(word) && BEFORE_STATUS.test(before)) return true;
  return BEFORE_CODE.test(before) && !BEFORE_CUSTOMER_CODE.test(before);
}

function isFieldName(word: string, at: number, text: string): boolean {
  return /^[A-Za-z_]+\d{1,2}$/.test(word) && BEFORE_FIELD_NAME.test(text.slice(Math.max(0, at - 16), at));
}

function isVariable(part: string): boolean {
  if (/^[\da-f]{8,}$/i.test(part)) return true;
  if (!/\d/.test(part)) return looksRandom(part);
  return !isName(part);
}

/** `line2`, `Int32`, `OAuth2Exception`: whole words around at most one short number. */
function isName(part: string): boolean {
  const match = /^([A-Za-z]+)\d{1,2}((?:[A-Z][a-z]{2,})*)$/.exec(part);
  if (!match?.[1] || looksRandom(part) || /^[\da-f]{4,}$/i.test(part)) return false;
  return (
    match[2] !== "" ||
    /^(?:v|s|ec|ipv|[a-z]*(?:line|address|street|phone|field|int|float|base|http|oauth|tls))$/i.test(match[1])
  );
}

/** Case that changes far more often than it does in any camelCase name. */
function looksRandom(part: string): boolean {
  if (part.length < 12) return false;
  const humps = part.match(/[a-z][A-Z]/g)?.length ?? 0;
  return humps >= 2 && (part.match(/[aeiou]/gi)?.length ?? 0) * 4 < part.length && humps * 6 > part.length;
}
