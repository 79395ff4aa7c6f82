import type { Masks } from "@/lib/masks/masks";
import { MASKED } from "@/lib/masks/placeholders";
import type { Change, Patch } from "./schema";

function mayBeMasked(change: Change, masks: Masks, isByUnmasked: boolean): boolean {
  const { isHidden, mayHide } = masks.positionOf(change.field);
  if (isHidden) return true;
  // A text may repeat a masked value, and whoever sees that can replace it there.
  if (change.op === "replace") return isByUnmasked && !masks.isEmpty;
  const given = [change.ifValue, change.op === "set" ? change.json : undefined];
  return mayHide && given.some((text) => /[[{]/.test(text ?? ""));
}

function withoutValues(change: Change): Change {
  if (change.op === "replace") return { ...change, find: MASKED, with: MASKED };
  const condition = typeof change.ifValue === "string" && { ifValue: MASKED };
  return change.op === "set" ? { ...change, ...condition, json: JSON.stringify(MASKED) } : { ...change, ...condition };
}

/** Somebody else's patch, for a reader for whom `masks` hold. */
export const withoutMaskedValues = (patch: Patch, masks: Masks, isByUnmasked: boolean): Patch =>
  patch.map((change) => (mayBeMasked(change, masks, isByUnmasked) ? withoutValues(change) : change));
