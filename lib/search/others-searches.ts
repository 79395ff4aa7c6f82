// What somebody searched for tells what messages hold, so others see it only if they could have searched for it too.
import { type Actor, can } from "@/lib/access/permissions";
import type { Masks } from "@/lib/masks/masks";
import { nameOf } from "./lens";
import { placeOf } from "./refusals";
import { type Term, termsOf, tryParseSearch } from "./syntax";

/** A search that was kept with a job or a view. */
export interface KeptSearch {
  q?: string;
  /** Who typed it, and whether they saw masked values. */
  by: string;
  unmasked: boolean;
}

export const tellsOfContent = ({ field }: Term): boolean => !["queue", "reason", "after", "before"].includes(field);

/** Whoever sees masked values can find one as a word, in an error that quotes it, or anywhere inside a field. */
function mayBeMasked(term: Term, masks: Masks, unmasked: boolean): boolean {
  const place = placeOf(term);
  if (!place) return unmasked;
  return masks.hidesNamed(nameOf(place)) || (unmasked && "value" in term && term.value.startsWith("*"));
}

/** `masks` are those that hold for the reader. */
export function maySeeSearch(reader: Actor, masks: Masks, { q = "", by, unmasked }: KeptSearch): boolean {
  if (reader.name === by) return true;
  const expressions = tryParseSearch(q);
  if (!expressions) return can(reader, "bodies") && masks.isEmpty;
  const terms = termsOf(expressions).filter(tellsOfContent);
  if (terms.length === 0) return true;
  return can(reader, "bodies") && (masks.isEmpty || !terms.some((term) => mayBeMasked(term, masks, unmasked)));
}
