import { placeNamed, type SearchedProperty } from "@/lib/search/syntax";

/** One step of a path. `.0` has both a key and an index, since only the message tells which is meant. */
export interface Step {
  /** Without quotes: `.sku` or `[0]`. A key that has dots or brackets in it is several steps in a row. */
  spelled: string;
  key?: string;
  index?: number | "all";
}

export type Field = { area: "body" | "header"; steps: Step[] } | { area: "property"; name: SearchedProperty };

const MOST_STEPS = 100;
const PICK = String.raw`\[(?:\d{0,6}|\*)\]`;
const STEP = new RegExp(String.raw`\."((?:[^"\\]|\\[^])*)"(?=[.[]|$)|(${PICK})|\.((?:(?!${PICK})[^.])*)`, "gy");

function stepOf([spelled, quoted, pick, bare = ""]: RegExpExecArray): Step {
  if (pick) return { spelled, index: /\d/.test(pick) ? Number(pick.slice(1, -1)) : "all" };
  if (quoted === undefined) return { spelled, key: bare, index: /^\d{1,6}$/.test(bare) ? Number(bare) : undefined };
  const key = quoted.replace(/\\(["\\])/g, "$1");
  return { spelled: `.${key}`, key };
}

/** Reads a field as the search box spells it, but keeps its case, which a field that is added needs. */
export function readField(text: string): Field | undefined {
  const [, area, path] = /^(body|header)([.[].*)$/is.exec(text) ?? [];
  if (!area || !path) {
    const place = /^[\w-]+$/.test(text) ? placeNamed(text) : undefined;
    return place?.field === "property" ? { area: "property", name: place.path } : undefined;
  }
  const found = [...path.matchAll(STEP)];
  // `body.size:5` is a search term that was pasted whole.
  const isSlip = found.some(([, , , bare]) => bare !== undefined && /^"|:|^\s|\s$/.test(bare));
  if (isSlip || found.length > MOST_STEPS || found.map(([spelled]) => spelled).join("") !== path || path.endsWith("."))
    return undefined;
  return { area: area.toLowerCase() as "body" | "header", steps: found.map(stepOf) };
}

/** A key as one step of a path, whatever it holds. */
export const spellKey = (key: string): string =>
  /^$|^\d+$|["\s:.[]/.test(key) ? `."${key.replace(/["\\]/g, "\\$&")}"` : `.${key}`;
