// A lens lets through as much of a message as one audience may see. Whatever is searched, counted or compared for
// somebody starts from that alone, so no answer can depend on the rest. Unlike a `Sight`, it needs no person.
import { type Actor, can } from "@/lib/access/permissions";
import type { Transaction } from "@/lib/db/sql";
import { type Masks, NO_MASKS } from "@/lib/masks/masks";
import { loadMasks } from "@/lib/masks/store";
import { Problem } from "@/lib/support/errors";
import type { Place } from "./syntax";

/** Without `bodies` one sees a message's ids and its error, less what that quotes from the message. */
export type Audience = "full" | "masked" | "withoutBodies";

export interface Lens {
  audience: Audience;
  masks: Masks;
}

export const CLEAR_LENS: Lens = { audience: "full", masks: NO_MASKS };

export const audienceOf = (actor: Actor): Audience =>
  can(actor, "bodies") ? (can(actor, "unmasked") ? "full" : "masked") : "withoutBodies";

/** While there is no mask, the masked see everything. */
export const lensOf = (audience: Audience, masks: Masks): Lens =>
  audience === "full" || (audience === "masked" && masks.isEmpty) ? CLEAR_LENS : { audience, masks };

export async function readLens(actor: Actor, tx?: Transaction): Promise<Lens> {
  const audience = audienceOf(actor);
  return audience === "full" ? CLEAR_LENS : lensOf(audience, await loadMasks(tx));
}

export const seesAll = ({ audience }: Lens): boolean => audience === "full";
export const seesBodies = ({ audience }: Lens): boolean => audience !== "withoutBodies";

/** As the search box spells it. */
export const nameOf = ({ field, path }: Place): string =>
  field === "property" ? path : `${field}${path.startsWith("[") ? "" : "."}${path}`;

/** Whether the field is inside a masked one, so that not even its presence may be known. */
export function liesInMasked(field: string, masks: Masks): boolean {
  const parent = /^(.+\..+)\.[^.]*$/s.exec(field)?.[1];
  return parent !== undefined && masks.hidesNamed(parent);
}

/** `what` ends the sentence "…, so … needs the permission". */
export function refuseMasked(field: string, what: string, input: string): never {
  throw new Problem(403, `${field} is masked, so ${what} needs the "See masked values" permission.`, input);
}
