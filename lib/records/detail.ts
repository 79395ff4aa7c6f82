import type { Actor } from "@/lib/access/permissions";
import type { BodyView } from "@/lib/codec/body-view";
import { describeFailure } from "@/lib/codec/describe";
import { MAX_ENVELOPE_BYTES } from "@/lib/codec/frameworks/reading";
import type { Inspection } from "@/lib/codec/inspect";
import { replayable } from "@/lib/codec/replay";
import { replayWarnings } from "@/lib/codec/warnings";
import type { Stored } from "@/lib/masks/message";
import { recordReveal, recordWatching } from "@/lib/masks/reveal";
import { type Shown, sightOf } from "@/lib/masks/sight";
import { notFound } from "@/lib/support/errors";
import { type HistoryEntry, readHistory } from "./history";
import { type Item, readItemsInSight } from "./items";
import { BODY_SLICE_BYTES, firstAttempt, readPayload } from "./payloads";
import { inSight } from "./shown";
import { isScheduleState } from "./states";

const MOST_MASKED_FIELDS = 100;

/** What the masks hide in an arrival. */
export interface Masking {
  /** False when the reader has the real values, which are masked only for others. */
  applied: boolean;
  /** The fields that are masked, or that repeat a masked value. */
  fields: string[];
  /** The fields of its body cannot be read, so all of that is masked. */
  wholeBody: boolean;
}

/** One arrival of a record. */
export interface ArrivalDetail extends Inspection {
  attempt: number;
  size: number;
  sourceQueue: string | null;
  /** Where the message was first published, whichever attempt this is. */
  originExchange: string | null;
  errorType: string | null;
  errorMessage: string | null;
  /** Null without the permission to see bodies, and so are the headers and the stack trace, which often quote it. */
  body: BodyView | null;
  /** The body inside a framework's envelope. */
  payload: BodyView | null;
  /** Null when no mask hides anything in it, and without the permission to see bodies. */
  masked: Masking | null;
}

export interface RecordDetail extends Item {
  history: HistoryEntry[];
  /** Why a replay might be ignored or mishandled. */
  warnings: string[];
  arrival: ArrivalDetail;
}

function maskingOf(shown: Shown, inner: Stored | null): Masking | null {
  const message = shown.reveals ? shown.forOthers : shown.message;
  if (!message.hidesAnything) return null;
  const fields = new Set([...(inner ? message.maskedFields(inner) : []), ...message.maskedFields()]);
  return {
    applied: !shown.reveals,
    fields: [...fields].slice(0, MOST_MASKED_FIELDS),
    wholeBody: message.hidesBodyOf(inner ?? shown.stored),
  };
}

/** With `watching`, the caller reads it again and again, and a reveal is audited only once in a while. */
export async function readRecord(
  id: string,
  actor: Actor,
  { attempt, watching }: { attempt?: number; watching?: boolean } = {},
): Promise<RecordDetail> {
  const sight = await sightOf(actor);
  const [[item], history] = await Promise.all([readItemsInSight([id], sight), readHistory(id, sight)]);
  if (!item) throw notFound(`Message ${id}`);
  // An envelope opens only when whole. One byte more shows that it is too large to.
  const maxBodyBytes = item.framework ? MAX_ENVELOPE_BYTES + 1 : BODY_SLICE_BYTES;
  const stored = inSight(sight, await readPayload(id, attempt, maxBodyBytes));
  const { arrival, hints, size, shown } = stored;
  const failure = describeFailure(arrival, hints);
  // A later attempt names the exchange that its requeue went through.
  const first = stored.attempt > 1 ? await readPayload(id, await firstAttempt(id), maxBodyBytes) : null;
  const { originExchange } = first ? describeFailure(first.arrival, first.hints) : failure;
  const inspection = shown.inspect();
  const inner = inspection.hasEnvelope ? replayable(arrival, hints) : null;
  const content = sight.seesBodies
    ? { body: shown.view(), payload: inner && shown.view(inner), masked: maskingOf(shown, inner) }
    : { body: null, payload: null, masked: null };
  if (shown.reveals)
    await (watching ? recordWatching : recordReveal)(actor, `message ${id}`, { attempt: stored.attempt });
  return {
    ...item,
    history,
    warnings: isScheduleState(item.state) ? [] : replayWarnings(arrival, hints, new Date()),
    arrival: {
      ...inspection,
      ...content,
      attempt: stored.attempt,
      size,
      sourceQueue: arrival.sourceQueue,
      originExchange: shown.name(originExchange),
      errorType: shown.name(failure.errorType),
      errorMessage: shown.error(failure.errorMessage),
    },
  };
}
