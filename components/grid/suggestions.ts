import type { Completions } from "@/lib/search/completion";
import { FIELDS, quoteValue } from "@/lib/search/syntax";

export interface Suggestion {
  /** The whole search once it is taken. */
  text: string;
  label: string;
  hint?: string;
  /** Nothing more needs typing, so taking it searches. */
  complete: boolean;
}

const MOST = 9;
const AGES = ["15m", "1h", "6h", "24h", "7d"];

/** Completes the last term of `text`: a field's name, or else its value. */
export function suggest(text: string, completions: Partial<Completions>): Suggestion[] {
  const term = /\S*$/.exec(text)?.[0] ?? "";
  const before = text.slice(0, text.length - term.length);
  const typed = term.toLowerCase();
  const fields = Object.keys(FIELDS) as (keyof typeof FIELDS)[];
  const field = fields.find((name) => typed.startsWith(name));
  if (!field) {
    const offered = text === "" || typed !== "" ? fields.filter((name) => name.startsWith(typed)) : [];
    return offered.map((name) => ({ text: before + name, label: name, hint: FIELDS[name], complete: false }));
  }

  const part = typed.slice(field.length);
  const isPath = field.endsWith(".");
  const values = field === "after:" || field === "before:" ? AGES : field === "key:" ? [] : (completions[field] ?? []);
  return values
    .filter((value) => value.toLowerCase().includes(part))
    .slice(0, MOST)
    .map((value) => {
      const label = field + (isPath ? `${value}:` : quoteValue(value));
      return { text: before + label + (isPath ? "" : " "), label, complete: !isPath };
    });
}
