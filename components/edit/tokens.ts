import { isJson } from "@/lib/support/json";
import { splitJson } from "./keep-layout";

// A number, date, address or id stays in one piece.
const WORD = /\s+|[\p{L}\p{M}\p{N}_]+(?:[.:@-][\p{L}\p{M}\p{N}_]+)*|./gsu;
// A longer string is usually prose or a document of its own, in which one changed word would be hard to find.
const LONGEST_WHOLE_STRING = 60;

const wordsOf = (text: string): string[] => text.match(WORD) ?? [];

/** The pieces that a difference shows as changed or not: JSON's keys, values and signs, or else words. */
export function tokensOf(text: string): string[] {
  if (!isJson(text)) return wordsOf(text);
  const { tokens, gaps } = splitJson(text);
  const piecesOf = (token = ""): string[] => {
    if (token.length > LONGEST_WHOLE_STRING) return wordsOf(token);
    return token.startsWith('"') ? ['"', token.slice(1, -1), '"'] : [token];
  };
  return gaps.flatMap((gap, index) => [gap, ...piecesOf(tokens[index])]).filter(Boolean);
}
