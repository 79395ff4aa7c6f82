/** The routing keys a message may carry: one key, or every key that a topic pattern matches. */
export interface Keys {
  text: string;
  wild: boolean;
}

export const ANY_KEY: Keys = { text: "#", wild: true };

export const exactKey = (text: string): Keys => ({ text, wild: false });

export const topicKeys = (text: string): Keys => ({ text, wild: /(^|\.)[*#](\.|$)/.test(text) });

export const keysId = ({ text, wild }: Keys): string => `${wild ? "~" : "="}${text}`;

const ONE_WORD = Symbol("*");
const ANY_WORDS = Symbol("#");

type Word = string | typeof ONE_WORD | typeof ANY_WORDS;

function wordsOf({ text, wild }: Keys): Word[] {
  const words = text === "" ? [] : text.split(".");
  return wild ? words.map((word) => (word === "*" ? ONE_WORD : word === "#" ? ANY_WORDS : word)) : words;
}

/** Walks both word lists at once. With `whole`, the binding must take every key; otherwise one is enough. */
function align(binding: Word[], keys: Word[], whole: boolean): boolean {
  const visited = new Set<number>();
  function from(b: number, k: number): boolean {
    const place = b * (keys.length + 1) + k;
    if (b > binding.length || k > keys.length || visited.has(place)) return false;
    visited.add(place);
    const [wanted, given] = [binding[b], keys[k]];
    if (wanted === ANY_WORDS || (given === ANY_WORDS && !whole)) return from(b + 1, k) || from(b, k + 1);
    if (wanted === undefined || given === undefined) return wanted === given;
    if (given === ANY_WORDS) return false;
    return (wanted === ONE_WORD || wanted === given || (given === ONE_WORD && !whole)) && from(b + 1, k + 1);
  }
  return from(0, 0);
}

/** How many of `keys` a binding for `bound` takes. */
export function keysTaken(bound: Keys, keys: Keys): "all" | "some" | "none" {
  const [binding, words] = [wordsOf(bound), wordsOf(keys)];
  if (!align(binding, words, false)) return "none";
  return align(binding, words, true) ? "all" : "some";
}

/** The words before the first wildcard. Two sets of keys can only meet when one's stem begins the other's. */
export const stemOf = ({ text, wild }: Keys): string => (wild ? text.replace(/(^|\.)[*#](\..*)?$/s, "") : text);
