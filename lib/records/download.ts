import { recordAudit } from "@/lib/access/audit";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { downloadName } from "@/lib/codec/file-name";
import { MAX_ENVELOPE_BYTES } from "@/lib/codec/frameworks/reading";
import { NO_PROPERTIES } from "@/lib/codec/properties";
import { replayable } from "@/lib/codec/replay";
import type { Stored } from "@/lib/masks/message";
import { recordReveal } from "@/lib/masks/reveal";
import type { Shown } from "@/lib/masks/sight";
import { BODY_SLICE_BYTES, bodySlices } from "./payloads";
import { placesOfMessage } from "./places";
import { readSend } from "./sends";
import { readShown, type ShownPayload } from "./shown";

export interface Download {
  name: string;
  size: number;
  slices: AsyncIterable<Buffer> | Buffer[];
  /** It is a masked copy, and not the bytes that were stored. */
  isMasked: boolean;
}

/** A body as a file. Its name says so when it is a masked copy. `routingKey` is the one that is shown. */
export function bodyFile(
  shown: Shown,
  routingKey: string,
  label: string,
  content: Stored = shown.stored,
): { name: string; body: Buffer; isMasked: boolean } {
  const masked = shown.maskedBody(content);
  if (masked)
    return {
      name: downloadName(routingKey, `${label}-masked`, NO_PROPERTIES.bytes, masked),
      body: masked,
      isMasked: true,
    };
  const { properties, body } = content;
  return { name: downloadName(routingKey, label, properties, body), body, isMasked: false };
}

async function download(payload: ShownPayload, content: Stored, send?: number): Promise<Download> {
  const { id, attempt, size, arrival, originalRoutingKey, shown } = payload;
  const { actor } = shown.sight;
  const [subject, detail] = [`message ${id}`, { attempt, send }];
  await recordAudit(actor, { action: "messages.download", subject, detail, about: await placesOfMessage(id) });
  if (shown.forOthers.content(content).body !== content.body) await recordReveal(actor, subject, detail);
  const label = send ? `${id}-send-${send}` : id;
  const { name, body, isMasked } = bodyFile(shown, shown.name(originalRoutingKey), label, content);
  if (body !== arrival.body) return { name, isMasked, size: body.length, slices: [body] };
  return { name, isMasked, size, slices: bodySlices(id, attempt, size, body) };
}

/** The exact bytes of one arrival's body, unless a mask hides some of them. */
export async function downloadBody(actor: Actor, id: string, attempt?: number): Promise<Download> {
  requirePermission(actor, "bodies");
  const payload = await readShown(actor, id, attempt, BODY_SLICE_BYTES);
  return download(payload, payload.shown.stored);
}

/** The body that one send carried: an edit, a replay out of its envelope, or else the message as it came. */
export async function downloadSentBody(actor: Actor, id: string, n: number): Promise<Download> {
  requirePermission(actor, "bodies");
  const { attempt, replay, edit } = await readSend(id, n);
  // A replay changes only a body that fits in an envelope. One byte more shows that it is too large to.
  const wanted = replay && !edit ? MAX_ENVELOPE_BYTES + 1 : BODY_SLICE_BYTES;
  const payload = await readShown(actor, id, attempt, wanted);
  return download(payload, edit ?? (replay ? replayable(payload.arrival, payload.hints) : payload.shown.stored), n);
}
