import { createContext, Script } from "node:vm";
import { RE2JS } from "re2js";
import { escapeRegex } from "@/lib/support/regex";

const MATCH_TIMEOUT_MS = 500;
const EXACT = /^\^((?:[^\\^$.|?*+()[\]{}]|\\[^A-Za-z0-9])*)\$$/;
/** PCRE syntax that JavaScript would accept and read as something else. */
const FOREIGN_SYNTAX = /\\[AzZQhpP]|\[:\^?\w+:\]/;

// A pattern can backtrack for ever, and only a script can be given a time limit.
const filterScript = new Script("names.filter((name) => expression.test(name))");
const sandbox = createContext({});

export const exactPattern = (name: string): string => `^${escapeRegex(name)}$`;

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
  const exact = EXACT.exec(pattern)?.[1]?.replace(/\\(.)/g, "$1");
  if (exact !== undefined) return names.has(exact) ? [exact] : [];

  for (const match of FOREIGN_SYNTAX.test(pattern) ? [matchWithRe2] : [matchNatively, matchWithRe2]) {
    try {
      return match(pattern, names);
    } catch {
      // The next engine may know this syntax.
    }
  }
  return null;
}
