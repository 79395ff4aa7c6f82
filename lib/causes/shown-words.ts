import { PLACEHOLDER } from "@/lib/codec/placeholders";
import { HIDDEN, MASKED } from "@/lib/masks/placeholders";
import { longestCommon } from "./alignment";

/** Finer than the learner's tokens, since a placeholder may stand for only the digits of `300ms`. */
const TOKEN = new RegExp(String.raw`${PLACEHOLDER.source}|[\p{L}\p{M}]+|\p{N}+|\S`, "gu");
const STAYS = new RegExp(`^(?:${PLACEHOLDER.source}|…)$`);

/**
 * A pattern with `mark` in place of each run of words that `error` does not have in the same order.
 * Its placeholders all stay, so that they keep their numbers.
 */
export function wordsShownIn(pattern: string, error: string, mark: string): string {
  const tokens = [...pattern.matchAll(TOKEN)];
  const shown = longestCommon(
    tokens.flatMap(([token]) => (STAYS.test(token) ? [] : token)),
    error.replaceAll(MASKED, " ").replaceAll(HIDDEN, " ").match(TOKEN) ?? [],
  );
  let [result, end, matched, wasHidden] = ["", 0, 0, false];
  for (const { 0: token, index } of tokens) {
    const isShown = token === shown[matched];
    if (isShown) matched++;
    const isHidden = !isShown && !STAYS.test(token);
    if (!(isHidden && wasHidden)) result += pattern.slice(end, index) + (isHidden ? mark : token);
    [end, wasHidden] = [index + token.length, isHidden];
  }
  return result;
}
