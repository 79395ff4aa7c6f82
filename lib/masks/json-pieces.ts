import { forEachToken, parseJson } from "@/lib/codec/json";
import { below, type Place, Splicer, type Syntax, type Value, type Walk } from "./pieces";
import { DISTINCT_LENGTH } from "./redactor";

function read(json: string): string {
  if (json[0] !== '"') return json;
  const unquoted = json.slice(1, json.endsWith('"') ? -1 : undefined);
  return json.includes("\\") ? ((parseJson(json) as string | undefined) ?? unquoted) : unquoted;
}

function valuesIn(json: string): Value[] {
  const values: Value[] = [];
  let key: string | undefined;
  forEachToken(json, (token) => {
    // What came before a colon was a key.
    if (token === ":") key = values.pop()?.text;
    else if (!"{}[],".includes(token)) values.push({ text: read(token), key });
    return true;
  });
  return values;
}

const VALUE: Syntax = { name: "JSON value", read, write: JSON.stringify, valuesIn };
const KEY: Syntax = { ...VALUE, name: "JSON key" };

interface Container {
  place: Place;
  /** Where the next value goes. Undefined in an object until its key has been read. */
  next: Place | undefined;
  isArray: boolean;
}

/** It does not recurse, and reads what it can of JSON that is broken or cut off. */
export const walkJson: Walk = (text, top, replace) => {
  const splicer = new Splicer(text);
  const outer: Container[] = [];
  let current: Container = { place: top, next: top, isArray: true };
  let hidden: { place: Place; from: number; depth: number } | undefined;

  const visit = (place: Place, from: number, to: number): void =>
    splicer.put(from, to, replace({ place, syntax: VALUE, written: text.slice(from, to) }));

  function enterKey(written: string, at: number): Place {
    const { place } = current;
    const inner = below(place, read(written));
    if (written.length < DISTINCT_LENGTH + 2 || inner.position.isHidden) return inner;
    const replacement = replace({ place, syntax: KEY, written, isKey: true });
    splicer.put(at, at + written.length, replacement);
    // What lies below is named by the key as it is shown.
    return replacement === undefined ? inner : { ...inner, step: read(replacement) };
  }

  forEachToken(text, (token, at) => {
    const opens = token === "{" || token === "[";
    const closes = token === "}" || token === "]";
    if (hidden) {
      hidden.depth += Number(opens) - Number(closes);
      if (hidden.depth > 0) return true;
      visit(hidden.place, hidden.from, at + 1);
      hidden = undefined;
    } else if (closes) current = outer.pop() ?? current;
    else if (token === ",") current.next = current.isArray ? current.next : undefined;
    else if (opens) {
      const place = current.next ?? current.place;
      if (place.position.isHidden) hidden = { place, from: at, depth: 1 };
      else {
        outer.push(current);
        current = { place, next: token === "[" ? below(place, null) : undefined, isArray: token === "[" };
      }
    } else if (!current.next) current.next = enterKey(token, at);
    else if (token !== ":") visit(current.next, at, at + token.length);
    return true;
  });
  if (hidden) visit(hidden.place, hidden.from, text.length);
  return splicer.result();
};
