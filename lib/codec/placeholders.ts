/** Any of the marks that stand for a value in a pattern. */
export const PLACEHOLDER = /<(?:#|uuid|time|duration|address|email|query|path|value|text)>/g;
/** Stands where the middle of a long text was left out. */
export const CUT = " … ";

/** Each placeholder of a pattern with the words before it, by which a person can tell which one is meant. */
export function placesOf(pattern: string): string[] {
  return [...pattern.matchAll(PLACEHOLDER)].map(({ 0: mark, index }) => {
    const before = pattern.slice(0, index).split(" ").slice(-3).join(" ");
    return [...before].slice(-40).join("") + mark;
  });
}
