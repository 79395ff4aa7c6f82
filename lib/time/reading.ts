import { invalid } from "@/lib/support/errors";

/** One of the things that an ambiguous text could mean. Typing `text` in its place settles the question. */
export interface Choice {
  label: string;
  text: string;
}

export interface Unread {
  value?: undefined;
  problem: string;
  choices?: Choice[];
}

/** What a typed text means, or why that cannot be said. */
export type Reading<Value> = { value: Value; problem?: undefined; choices?: undefined } | Unread;

/** Far longer than any time, and short enough that no pattern can be slow on it. */
const LONGEST_TEXT = 200;

/** Pasted text brings no-break spaces, typographic minus signs and direction marks. */
export const tidy = (text: string): string =>
  text.length > LONGEST_TEXT
    ? "…"
    : text
        .normalize("NFKC")
        .replace(/\p{Cf}/gu, "")
        .replace(/[−–]/g, "-")
        .replace(/\s+/g, " ")
        .trim();

/** The problem with its choices, where they cannot be offered as buttons. */
export function explain({ problem, choices = [] }: Unread): string {
  const meanings = choices.map(({ label }) => `"${label}"`);
  if (meanings.length === 0) return problem;
  return `${problem} It could be ${new Intl.ListFormat("en-US", { type: "disjunction" }).format(meanings)}.`;
}

export function required<Value>(field: string, reading: Reading<Value>): Value {
  if (reading.problem !== undefined) throw invalid(field, reading.problem);
  return reading.value;
}
