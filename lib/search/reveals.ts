// Audits the answers that are made from many messages, when they may show what is masked for others.
import { type Actor, can } from "@/lib/access/permissions";
import { maskMessage } from "@/lib/masks/message";
import { recordWatching } from "@/lib/masks/reveal";
import { loadMasks } from "@/lib/masks/store";
import { CLEAR_LENS, type Lens, lensOf } from "./lens";
import type { Document } from "./store/document";

/** For a holder of `unmasked`, the lens of those who lack it. For anybody else it hides nothing. */
export const lensOfOthers = async (actor: Actor): Promise<Lens> =>
  can(actor, "unmasked") ? lensOf("masked", await loadMasks()) : CLEAR_LENS;

/** `read` calls `see` with each message that goes into its answer. */
export async function auditingReveals<T>(
  actor: Actor,
  subject: string,
  read: (see: (document: Document) => void) => Promise<T>,
): Promise<T> {
  const { masks } = await lensOfOthers(actor);
  let reveals = false;
  const answer = await read((document) => {
    reveals ||= !masks.isEmpty && maskMessage(masks, document, document.cause.protobufTypes).hidesAnything;
  });
  if (reveals) await recordWatching(actor, subject);
  return answer;
}
