import { createContext, Script } from "node:vm";
import { RE2JS } from "re2js";
import { escapeRegex } from "@/lib/support/regex";

const MATCH_TIMEOUT_MS = 500;
/** PCRE syntax that JavaScript would accept and read as something else. */
const FOREIGN_SYNTAX = /\\[AzZQhpP]|\[:\^?\w+:\]/;

// A pattern can backtrack for ever, and only a script can be given a time limit.
const filterScript = new Script("names.filter((name) => expression.test(name))");
const sandbox = createContext({});

export const exactPattern = (name: string): string => `^${escapeRegex(name)}$`;

const FIXED_START = /^\^((?:(?:[^\\^$.|?*+()[\]{}]|\\[^A-Za-z0-9])(?![?*{]))*)(.*)$/s;
const CHOICE_OF_WORDS = /\((?:[\w|-]|\\\.)*\)/g;

const withoutEscapes = (text: string): string => text.replace(/\\(.)/g, "$1");

/** The text with which every name begins that a pattern matches, and whether it is all of the name. Null when in doubt. */
export function fixedPartOf(pattern: string): { text: string; isWhole: boolean } | null {
  const [, start, rest = ""] = FIXED_START.exec(pattern) ?? [];
  // What follows a bar outside brackets is a pattern of its own. A comment or quotation can bring a quantifier to the start.
  if (start === undefined || /\||^\(\?#|^\\[EQ]/.test(rest.replace(CHOICE_OF_WORDS, "()"))) return null;
  return { text: withoutEscapes(start), isWhole: rest === "$" };
}

function matchNatively(pattern: string, names: ReadonlySet<string>): string[] {
  const source = pattern.replace(/^\(\?i\)/, "");
  Object.assign(sandbox, { expression: new RegExp(source, source === pattern ? "" : "i"), names: [...names] });
  return [...filterScript.runInContext(sandbox, { timeout: MATCH_TIMEOUT_MS })];
}

function matchWithRe2(pattern: string, names: ReadonlySet<string>): string[] {
  const expression = RE2JS.compile(pattern.replaceAll("\\Z", "\\z"));
  return [...names].filter((name) => expression.matcher(name).find());
}

/**
 * The names a policy's pattern matches, or null when Nixie cannot evaluate it. Brokers use PCRE: JavaScript has its
 * lookarounds, and RE2 most of the rest.
 */
export function matchPattern(pattern: string, names: ReadonlySet<string>): string[] | null {
  // A vhost can hold a policy for each of thousands of queues.
  const fixed = fixedPartOf(pattern);
  if (fixed?.isWhole) return names.has(fixed.text) ? [fixed.text] : [];

  for (const match of FOREIGN_SYNTAX.test(pattern) ? [matchWithRe2] : [matchNatively, matchWithRe2]) {
    try {
      return match(pattern, names);
    } catch {
      // The next engine may know this syntax.
    }
  }
  return null;
}
