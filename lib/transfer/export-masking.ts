// A whole record, with every attempt and edit, as an NDJSON export may give it to somebody.
import { errorPattern } from "@/lib/codec/pattern";
import { MASKED_BYTES, type Stored } from "@/lib/masks/message";
import type { Shown } from "@/lib/masks/sight";
import type { ExportContents } from "./export-contents";
import type { MaskedLine, WrittenMessage } from "./format";
import type { BodySource, ReadMessage } from "./read-messages";

type Attempt = WrittenMessage["attempts"][number];
type Holder = Pick<Attempt, "properties" | "body">;

const decoded = (base64: string): Buffer => Buffer.from(base64, "base64");

/** As much of a body as masking reads. */
async function open({ properties, body }: Holder, { typed, slices }: BodySource): Promise<Stored> {
  if (typeof body === "string") return { properties: decoded(properties), body: decoded(body), typed };
  const start: Buffer[] = [];
  for await (const slice of slices()) {
    start.push(slice);
    if (slice.length >= MASKED_BYTES) break;
  }
  return { properties: decoded(properties), body: Buffer.concat(start), size: body, typed };
}

/** A body in which nothing is hidden stays where it is, since it may be large. */
function maskedHolder(holder: Holder, stored: Stored, { message }: Shown): Holder {
  const { properties, body } = message.content(stored);
  return {
    properties: properties.toString("base64"),
    body: body === stored.body ? holder.body : body.toString("base64"),
  };
}

function maskedAttempt(attempt: Attempt, shown: Shown): Attempt {
  const { cause } = attempt;
  const errorMessage = shown.error(attempt.errorMessage);
  const key = decoded(attempt.routingKey).toString();
  return {
    ...attempt,
    ...maskedHolder(attempt, shown.stored, shown),
    cause: {
      ...cause,
      messageType: shown.name(cause.messageType),
      errorType: shown.name(cause.errorType),
      // The stored pattern may keep a part of a value, which could no longer be found in it.
      pattern: errorMessage && errorPattern(errorMessage),
    },
    messageId: shown.messageId(attempt.messageId),
    errorMessage,
    routingKey: shown.name(key) === key ? attempt.routingKey : Buffer.from(shown.name(key)).toString("base64"),
  };
}

/** The record itself when nothing in it is hidden, and then it can be imported like any other. */
export async function maskRecord(
  read: ReadMessage,
  { sight, admit }: ExportContents,
): Promise<ReadMessage<WrittenMessage | MaskedLine>> {
  if (sight.masks.isEmpty && sight.lifted.isEmpty) return read;
  const { message, sources } = read;
  const edits = message.sends.filter(({ edit }) => edit);
  const sends = new Map<unknown, Pick<MaskedLine["sends"][number], "edit" | "error">>();
  const attempts: Attempt[] = [];
  let latest: Shown | undefined;
  let isMasked = false;

  for (const [index, attempt] of message.attempts.entries()) {
    const { sourceQueue, exchange, cause } = attempt;
    const stored = await open(attempt, sources[index] as BodySource);
    const shown = sight.look({ ...stored, sourceQueue, exchange, queue: cause.queue });
    attempts.push(maskedAttempt(attempt, shown));
    for (const send of message.sends.filter((one) => one.attempt === attempt.attempt)) {
      const source = sources[message.attempts.length + edits.indexOf(send)] as BodySource;
      const edited = send.edit && (await open(send.edit, source));
      if (edited) shown.revealsIn(edited);
      const edit = send.edit && edited && maskedHolder(send.edit, edited, shown);
      sends.set(send, { edit, error: shown.remark(send.error) });
    }
    await admit(shown);
    isMasked ||= shown.message.hidesAnything || shown.messageId(attempt.messageId) !== attempt.messageId;
    latest = shown;
  }
  if (!isMasked || !latest) return read;

  const { name, remark } = latest;
  const { digest, ...head } = message;
  const masked: MaskedLine = {
    ...head,
    masked: true,
    identity: null,
    routingKey: name(message.routingKey),
    sendError: remark(message.sendError),
    attempts,
    sends: message.sends.flatMap((send) => {
      const [{ digest, ...facts }, shown] = [send, sends.get(send)];
      return shown ? { ...facts, ...shown, identity: null } : [];
    }),
    events: message.events.map((event) => ({ ...event, detail: remark(event.detail) })),
  };
  return { message: masked, sources };
}
