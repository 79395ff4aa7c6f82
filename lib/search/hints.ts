// A search that was misread finds nothing, which looks like an answer. Hints say how it was read instead.
import { distance } from "fastest-levenshtein";
import type { Transaction } from "@/lib/db/sql";
import { escapeRegex } from "@/lib/support/regex";
import type { Search } from "./conditions";
import { readKnownFields } from "./known-fields";
import { type Lens, nameOf, seesBodies } from "./lens";
import { looksInside, presenceMatch } from "./matching";
import { hasOwn } from "./own";
import { placeOf } from "./refusals";
import { FIELDS, notComparable, type Place, type Term, termsOf } from "./syntax";

export interface Hint {
  text: string;
  /** The whole search as it was probably meant. */
  q: string | null;
}

const BUILT_IN = Object.keys(FIELDS).flatMap((name) => (name.endsWith(":") ? name.slice(0, -1) : []));
/** What other tools call these. */
const OTHER_NAMES = new Map([
  ["exception", "error"],
  ["routingkey", "key"],
  ["routing_key", "key"],
  ["since", "after"],
  ["until", "before"],
]);
const LIKE_A_FIELD = /^(?:-?\()*-?([a-z_][\w.[\]-]*)(?::(?!\/\/|:)|(?=[<>])|=)(?=.)/i;

const withoutPicks = (name: string): string => name.toLowerCase().replace(/\[[\d*]*\]|\.\d+(?=\.|$)/g, "");

/** Two swapped letters are one slip. */
function slipsBetween(a: string, b: string): number {
  const slips = distance(a, b);
  return slips === 2 && [...a].sort().join() === [...b].sort().join() ? 1 : slips;
}

/** A field that ends with the typed name, else the one that is fewest typing slips away. */
function nearest(typed: string, names: string[]): string | undefined {
  const wanted = withoutPicks(typed).replace(/^headers\./, "header.");
  const tail = wanted.replace(/^(?:body|header|payload|json)\./, "");
  const scored = names.map((name) => {
    const steps = name.toLowerCase().split(".");
    const end = steps.slice(-tail.split(".").length).join(".");
    return { name, slips: Math.min(slipsBetween(wanted, steps.join(".")), slipsBetween(tail, end) + 0.5) };
  });
  const [best] = scored.sort((a, b) => a.slips - b.slips);
  return best && best.slips < Math.min(1 + tail.length / 3, 3) ? best.name : undefined;
}

/** The same letters may also end an earlier term, as in `body.sku:A-1 sku:A-1`. */
function withWordReplaced(q: string, word: string, meant: string): string {
  return q.replace(new RegExp(`(?<=^|[\\s)])${escapeRegex(word)}(?=$|[\\s)])`), () => meant);
}

function operatorHint(word: string, q: string): Hint | undefined {
  const searched = `"${word}" was searched as text.`;
  if (word === "OR") return { text: `${searched} It joins only fields, as in text:red OR text:blue.`, q: null };
  if (word === "AND") return { text: `${searched} Every term must match anyway.`, q: q.replace(/\sAND\s/g, " ") };
  if (word === "NOT") return { text: `${searched} To leave something out, write -text:word or -queue:name.`, q: null };
  if (!/^-\p{L}{2,}$/u.test(word)) return undefined;
  const meant = `-text:${word.slice(1)}`;
  return { text: `${searched} To leave the word out, write ${meant}.`, q: withWordReplaced(q, word, meant) };
}

/** `userId:42` is also how logs and error texts spell a value. */
function propertyHint(value: string, q: string): Hint | undefined {
  const typed = q
    .split(/\s+/)
    .find((word) => /^[a-z_-]+:/i.test(word) && !word.startsWith("-") && word.endsWith(`:${value}`));
  if (!typed) return undefined;
  const text = `No message has this value in that AMQP property. To look for "${typed}" as text, write text:${typed}.`;
  return { text, q: withWordReplaced(q, typed, `text:${typed}`) };
}

/** Not among what was left out, which would make every search for a word count as incomplete. */
const MASKED_HINT: Hint = { text: "Masked values are not searched, since your role may not see them.", q: null };

function mayMeetMask(term: Term, { audience, masks }: Lens): boolean {
  if (audience !== "masked") return false;
  if ("path" in term) return looksInside(term) && masks.positionOf(nameOf(term)).mayHide;
  return term.field === "word" || term.field === "error";
}

export async function hintsFor(tx: Transaction, search: Search, q: string): Promise<Hint[]> {
  let known: string[] | undefined;
  const knownFields = async (): Promise<string[]> => {
    known ??= seesBodies(search.lens) ? (await readKnownFields(tx, search.lens)).map(({ name }) => name) : [];
    return known;
  };

  async function wordHint(word: string): Promise<Hint | undefined> {
    const [start = "", name] = LIKE_A_FIELD.exec(word) ?? [];
    if (!name) return operatorHint(word, q);
    const field = OTHER_NAMES.get(name.toLowerCase()) ?? nearest(name, [...BUILT_IN, ...(await knownFields())]);
    const searched = start.endsWith(":") ? `"${name}" is not a field, so "${word}"` : `"${word}"`;
    if (!field) return start.endsWith(":") ? { text: `${searched} was searched as text.`, q: null } : undefined;
    const meant = `${start.slice(0, start.indexOf(name))}${field}:${word.slice(start.length)}`;
    return { text: `${searched} was searched as text. Did you mean ${meant}?`, q: withWordReplaced(q, word, meant) };
  }

  async function placeHint(place: Place): Promise<Hint | undefined> {
    const { index } = search;
    if (place.field === "property" || !index?.unread.isEmpty) return undefined;
    if (await hasOwn(tx, await index.find(presenceMatch({ place })))) return undefined;
    const name = `${place.field}.${place.path}`;
    const at = q.toLowerCase().indexOf(name);
    const typed = at < 0 ? name : q.slice(at, at + name.length);
    const field = nearest(name, await knownFields());
    const text = `No message has the field ${typed}.`;
    if (!field || at < 0) return { text, q: null };
    return { text: `${text} Did you mean ${field}?`, q: q.slice(0, at) + field + q.slice(at + name.length) };
  }

  async function isUnmatched(term: Term): Promise<boolean> {
    const found = search.found.get(term);
    return found !== undefined && !(await hasOwn(tx, found));
  }

  const hints = new Map<string, Hint>();
  for (const term of termsOf(search.expressions)) {
    let hint: Hint | undefined;
    if (term.field === "word") hint = term.isBare && (await wordHint(term.value));
    else if ("isNearlyComparison" in term)
      hint = { text: `${notComparable(term.value)} It was searched as text.`, q: null };
    else if (term.field === "property" && !term.comparison && (await isUnmatched(term)))
      hint = propertyHint(term.value, q);
    else {
      const place = placeOf(term);
      if (place && (await isUnmatched(term))) hint = await placeHint(place);
    }
    if (!hint && mayMeetMask(term, search.lens) && (await isUnmatched(term))) hint = MASKED_HINT;
    if (hint) hints.set(hint.text, hint);
  }
  return [...hints.values()];
}
