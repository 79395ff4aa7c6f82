// A patch by somebody who may not see masked values. It is applied to each message's masked copy, as an edit is.
import type { Content } from "@/lib/codec/edit";
import type { Outgoing } from "@/lib/codec/types";
import { HIDDEN_WHOLE, MaskedEdit } from "@/lib/masks/edit";
import type { Masks } from "@/lib/masks/masks";
import type { MaskedMessage } from "@/lib/masks/message";
import { Problem } from "@/lib/support/errors";
import { readField } from "./field";
import type { Patched } from "./patch";
import type { Patch } from "./schema";

/** A change that depends on a masked value would find only its placeholder, and silently do nothing. */
export function requireBlindPatch(patch: Patch, masks: Masks): void {
  const index = patch.findIndex(
    (change) => (change.op === "replace" || typeof change.ifValue === "string") && masks.hidesNamed(change.field),
  );
  if (index < 0) return;
  const text = `${patch[index]?.field} is masked, so a change cannot depend on its value. It can be set or removed.`;
  throw new Problem(403, text, `patch.${index}.field`);
}

/** The outcome, and the masked copies before and after, which are all that may be shown of it. */
export interface MaskedPatch {
  patched: Patched;
  before: Content;
  after?: Content;
}

export function patchMasked(
  message: MaskedMessage,
  outgoing: Outgoing,
  patch: Patch,
  apply: (content: Content) => Patched,
): MaskedPatch {
  const edit = new MaskedEdit(message, outgoing, { routingKey: outgoing.routingKey.toString(), mayOverwrite: true });
  const before = edit.shown;
  if (edit.isBodyHidden && patch.some(({ field }) => readField(field)?.area === "body"))
    return { before, patched: { kind: "unfit", reason: HIDDEN_WHOLE } };
  const patched = apply(before);
  if (patched.kind !== "changed") return { before, patched };
  try {
    return { before, after: patched.content, patched: { ...patched, content: edit.restore(patched.content) } };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { before, patched: { kind: "unfit", reason: error.message } };
  }
}
