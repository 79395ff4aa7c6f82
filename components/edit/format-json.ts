import { format, type JSONVisitor, visit } from "jsonc-parser";
import { isJson } from "@/lib/support/json";

/** A longer text would make each keystroke slow. */
const LONGEST = 1024 * 1024;

/** A warning that names the first mistake, if `text` is not JSON. */
export function jsonProblem(text: string): string | undefined {
  if (isJson(text)) return undefined;
  // Browsers word their own errors differently, and not all of them say where.
  let place: string | undefined;
  const onError: JSONVisitor["onError"] = (_code, _offset, _length, line, column) => {
    place ??= ` The first mistake is in line ${line + 1}, at character ${column + 1}.`;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch {
    // It is nested too deeply to say where.
  }
  return `This is not valid JSON.${place ?? ""}`;
}

/** Changes only the white space between tokens. Undefined for what is not JSON, or would grow too long. */
export function formatJson(text: string): string | undefined {
  try {
    // Only a measure: parsing rounds big numbers, and merges and reorders keys.
    if (JSON.stringify(JSON.parse(text), null, 2).length > LONGEST) return undefined;
  } catch {
    return undefined;
  }
  // The library's applyEdits copies the whole text for each edit.
  let result = "";
  let copied = 0;
  for (const { offset, length, content } of format(text, undefined, { insertSpaces: true, tabSize: 2 })) {
    result += text.slice(copied, offset) + content;
    copied = offset + length;
  }
  return result + text.slice(copied);
}

const countLines = (text: string): number => text.split("\n").length;

/** `before`, formatted if `after` has been, so that new white space does not bury the change that matters. */
export function laidOutLike(after: string, before: string): string {
  const formatted = formatJson(before) ?? before;
  const distance = (text: string): number => Math.abs(countLines(text) - countLines(after));
  return distance(formatted) < distance(before) ? formatted : before;
}
