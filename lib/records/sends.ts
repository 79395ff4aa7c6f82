import { z } from "zod";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import type { Difference } from "@/lib/codec/difference";
import { MAX_ENVELOPE_BYTES } from "@/lib/codec/frameworks/reading";
import { replayable } from "@/lib/codec/replay";
import { prisma } from "@/lib/db/client";
import type { Stored } from "@/lib/masks/message";
import { recordReveal } from "@/lib/masks/reveal";
import { notFound } from "@/lib/support/errors";
import { idParams } from "@/lib/support/schemas";
import { readShown } from "./shown";

const FROM_ONE = "A message's sends are counted from 1.";

export const sendParams = idParams.extend({
  n: z.coerce
    .number(FROM_ONE)
    .int(FROM_ONE)
    .min(1, FROM_ONE)
    .max(2 ** 31 - 1),
});

interface StoredSend {
  /** The arrival that it sends. */
  attempt: number;
  /** False when it goes as it arrived. */
  replay: boolean;
  edit: Stored | null;
}

/** Sends count in the order in which they were made, whatever became of them, so that a number never changes. */
export async function readSend(id: string, n: number): Promise<StoredSend> {
  const send = await prisma().send.findFirst({
    where: { messageId: BigInt(id) },
    orderBy: { id: "asc" },
    skip: n - 1,
    select: { attempt: true, replay: true, route: true, properties: true, body: true, typed: true },
  });
  if (!send) throw notFound(`Send ${n} of message ${id}`);
  const { attempt, replay, route, properties, body, typed } = send;
  const edit = properties && body && { properties: Buffer.from(properties), body: Buffer.from(body), typed };
  return { attempt, replay: replay && route !== "back", edit };
}

/** Compares with what a plain requeue would have sent, so that only the operator's own changes show. */
export async function readSendDifference(actor: Actor, id: string, n: number): Promise<Difference> {
  requirePermission(actor, "bodies");
  const { attempt, edit } = await readSend(id, n);
  if (!edit) return { body: null, headers: [] };
  const { arrival, hints, shown } = await readShown(actor, id, attempt, MAX_ENVELOPE_BYTES + 1);
  if (shown.revealsIn(edit)) await recordReveal(actor, `message ${id}`, { attempt, send: n });
  return shown.difference(replayable(arrival, hints), edit);
}
