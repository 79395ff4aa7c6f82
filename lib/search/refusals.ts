// A term on what the caller may not see would match nothing, and its negation everything. So it is refused.
import { type Actor, requirePermission } from "@/lib/access/permissions";
import type { Masks } from "@/lib/masks/masks";
import { liesInMasked, nameOf, refuseMasked } from "./lens";
import { looksInside } from "./matching";
import type { Place, Term } from "./syntax";

export const placeOf = (term: Term): Place | undefined =>
  term.field === "has" ? term.place : "path" in term ? term : undefined;

/** The mask that names a field inside this one. One that begins with a star could be inside any, and does not count. */
const maskInside = ({ fields }: Masks, name: string): string | undefined =>
  fields.find((mask) => [".", "["].some((step) => mask.toLowerCase().startsWith(name + step)));

function checkMasks(term: Term, place: Place, masks: Masks): void {
  const name = nameOf(place);
  // That a masked field is there shows in the message too, unless it lies inside another.
  const asksOnlyPresence = term.field === "has" && !term.type && term.exactly === undefined;
  if (asksOnlyPresence ? liesInMasked(name, masks) : masks.hidesNamed(name)) refuseMasked(name, "searching it", "q");
  const inner = "path" in term && looksInside(term) ? maskInside(masks, name) : undefined;
  if (inner) refuseMasked(inner, `searching all of ${name}`, "q");
}

export function checkTerms(terms: Term[], actor: Actor, masks: Masks): void {
  for (const term of terms) {
    const place = placeOf(term);
    if (!place) continue;
    if (nameOf(place) !== "messageId") requirePermission(actor, "bodies");
    if (!masks.isEmpty) checkMasks(term, place, masks);
  }
}
