import { randomUUID } from "node:crypto";

export type JsonObject = Record<string, unknown>;

/** Undefined for what is not JSON. Integers too large for a number come back as bigint. */
export function parseJson(text: string | undefined): unknown {
  if (text === undefined) return undefined;
  try {
    return /[:,[]\s{0,99}-?\d{16}/.test(text) ? parseExactly(text) : JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Carries long integers through the native parser as marked strings; a parser in JavaScript would stall capture. */
function parseExactly(text: string): unknown {
  const mark = randomUUID();
  let marked = "";
  let copied = 0;
  forEachToken(text, (token, at) => {
    if (/^-?[1-9]\d{15,19}$/.test(token) && !Number.isSafeInteger(Number(token))) {
      marked += `${text.slice(copied, at)}"${mark}${token}"`;
      copied = at + token.length;
    }
    return true;
  });
  return JSON.parse(marked + text.slice(copied), (_, value) =>
    typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}

export const jsonObject = (value: unknown): JsonObject | undefined =>
  typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JsonObject) : undefined;
export const jsonString = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);
export const jsonNumber = (value: unknown): number | undefined => (typeof value === "number" ? value : undefined);

/** Calls back with each token exactly as written. It does not validate, recurse or mind a text that was cut off. */
export function forEachToken(text: string, visit: (token: string, at: number) => boolean): void {
  const next = /["{}[\],:]|[^ \t\r\n"{}[\],:]+/g;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    let end = next.lastIndex;
    if (match[0] === '"') {
      while (end < text.length && text[end] !== '"') end += text[end] === "\\" ? 2 : 1;
      next.lastIndex = ++end;
    }
    if (!visit(text.slice(match.index, end), match.index)) return;
  }
}

const opens = (token: string): boolean => token === "{" || token === "[";
const closes = (token: string): boolean => token === "}" || token === "]";
const isValue = (token: string): boolean => token !== "" && !/^[{}[\],:]$/.test(token);

/** Changes only the white space between tokens. Null if that would pass `maxLength`, or the text is not like JSON. */
export function indentJson(text: string, maxLength: number): string | null {
  let result = "";
  let depth = 0;
  let previous = "";
  let sound = true;
  forEachToken(text, (token) => {
    if (closes(token)) depth--;
    sound = depth >= 0 && result.length <= maxLength && !(isValue(token) && isValue(previous));
    if (!sound) return false;
    if (closes(token) ? !opens(previous) : opens(previous) || previous === ",") result += `\n${"  ".repeat(depth)}`;
    result += token === ":" ? ": " : token;
    if (opens(token)) depth++;
    previous = token;
    return true;
  });
  return sound ? result : null;
}

interface Span {
  /** Where the member's key begins, and where its value begins and ends. */
  key: number;
  from: number;
  end: number;
}

/** The scalar at `parent.key`. As Latin-1, an offset in the text is an offset in the bytes. */
function findScalar(text: string, parent: string, key: string): Span | undefined {
  const wanted = [`"${parent}"`, `"${key}"`];
  const path: string[] = [];
  let previous = "";
  let previousAt = 0;
  let keyAt = 0;
  let span: Span | undefined;
  forEachToken(text, (token, at) => {
    if (opens(token)) path.push("");
    else if (closes(token)) path.pop();
    else if (token === ":" && path.length > 0) {
      path[path.length - 1] = previous;
      keyAt = previousAt;
    } else if (previous === ":" && path.length === 2 && path[0] === wanted[0] && path[1] === wanted[1]) {
      span = { key: keyAt, from: at, end: at + token.length };
      return false;
    }
    previous = token;
    previousAt = at;
    return true;
  });
  return span;
}

/** The body with the counter at `parent.key` set to 0 and every other byte kept; undefined if there is none to reset. */
export function zeroJsonCounter(body: Buffer, parent: string, key: string): Buffer | undefined {
  const text = body.toString("latin1");
  const span = findScalar(text, parent, key);
  const digits = span && /^("?)([1-9]\d*)\1$/.exec(text.slice(span.from, span.end));
  if (!span || !digits) return undefined;
  return Buffer.concat([
    body.subarray(0, span.from),
    Buffer.from(`${digits[1]}0${digits[1]}`),
    body.subarray(span.end),
  ]);
}

/** The body without the scalar at `parent.key` and one comma beside it; the body itself if there is none. */
export function withoutJsonScalar(body: Buffer, parent: string, key: string): Buffer {
  const text = body.toString("latin1");
  const span = findScalar(text, parent, key);
  if (!span) return body;
  const before = text.slice(0, span.key).trimEnd();
  const after = text.slice(span.end);
  return Buffer.from(
    before.endsWith(",") ? before.slice(0, -1) + after : before + after.replace(/^\s*,\s*/, ""),
    "latin1",
  );
}
