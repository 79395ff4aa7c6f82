// Editing a waiting message, and scheduling a copy of any scheduled one. Both start from its stored bytes.
import { randomUUID } from "node:crypto";
import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/passive";
import type { Difference } from "@/lib/codec/difference";
import { type EditableMessage, editSchema } from "@/lib/codec/edit";
import { encodeShortString } from "@/lib/codec/field-writers";
import { readProperties, rewriteProperties } from "@/lib/codec/properties";
import { isRoutingHeader } from "@/lib/codec/removed-headers";
import type { Arrival } from "@/lib/codec/types";
import { prisma } from "@/lib/db/client";
import { addVersion } from "@/lib/lifecycle/versions";
import { type Editing, openForEditing } from "@/lib/masks/editing";
import type { Stored } from "@/lib/masks/message";
import { recordReveal } from "@/lib/masks/reveal";
import { recordEvents } from "@/lib/records/events";
import { hash64 } from "@/lib/records/hashes";
import { BODY_SLICE_BYTES, readPayload, wholeBody } from "@/lib/records/payloads";
import { readShown } from "@/lib/records/shown";
import { conflict, invalid, notFound, Problem } from "@/lib/support/errors";
import { shortString } from "@/lib/support/schemas";
import { changeScheduled, moveScheduled, tooLate } from "./change";
import { databaseNow } from "./clock";
import { type Receipt, scheduleComposed } from "./create";
import { dueMoment } from "./local-time";
import { placeMessages } from "./placement";
import { readScheduled, type Scheduled } from "./read";
import { findRefusals } from "./refusals";
import { brokerName, checkWhen, keySchema, whenShape } from "./schemas";
import { draftOf, type Waiting } from "./store";

// Each version is stored whole.
const LARGEST_BYTES = 8 * 1024 * 1024;

/** Whatever is left out stays as it is. */
const changeShape = {
  ...editSchema.shape,
  ...whenShape,
  broker: brokerName,
  exchange: shortString.optional(),
  routingKey: shortString.optional(),
  /** The version that was read. If somebody has edited the message since, nothing is changed. */
  version: z.int32().min(1).optional(),
};

const hasTime = ({ at, delayMs }: { at?: string; delayMs?: number }): boolean => (at ?? delayMs) !== undefined;

export const scheduledEditSchema = z.strictObject(changeShape).superRefine((request, context) => {
  if (hasTime(request)) checkWhen(request, context);
});

export const duplicateSchema = z.strictObject({ ...changeShape, key: keySchema.optional() }).superRefine(checkWhen);

type Change = z.output<typeof scheduledEditSchema>;
type Message = Omit<Waiting, "at">;

export interface EditableScheduled
  extends EditableMessage,
    Pick<Scheduled, "state" | "dueAt" | "broker" | "exchange" | "routingKey"> {
  version: number;
  /** Why it cannot be edited, if so. It can still be duplicated. */
  locked: string | null;
  /** Some of its values are hidden from this caller. */
  masked: boolean;
}

interface Opened {
  /** As this caller may see it. */
  scheduled: Scheduled;
  version: number;
  stored: Message;
  editing: Editing;
}

/** A delay exchange's `x-delay` is stored with the message, but is never sent. */
function asSent({ properties, body, typed }: Arrival): Stored {
  const decoded = readProperties(properties);
  return { body, typed, properties: decoded ? rewriteProperties(decoded, { remove: isRoutingHeader }) : properties };
}

async function open(actor: Actor, id: string, wanted?: number): Promise<Opened> {
  requirePermission(actor, "bodies");
  // The version is read first, so that an edit which comes between these reads makes it stale and is noticed.
  const {
    arrival: start,
    attempt: version,
    size,
    originalRoutingKey,
  } = await readPayload(id, undefined, BODY_SLICE_BYTES);
  const scheduled = await readScheduled(actor, id);
  if (wanted !== undefined && wanted !== version) throw editedMeanwhile(id);
  if (size > LARGEST_BYTES) throw new Problem(413, "A message larger than 8 MB cannot be edited or duplicated.");
  const where = { messageId_attempt: { messageId: BigInt(id), attempt: version } };
  const payload = await prisma().payload.findUnique({ where, select: { amqpId: true, causeId: true } });
  const cause = payload && (await prisma().cause.findUnique({ where: { id: payload.causeId } }));
  if (!payload || !cause) throw notFound(`Scheduled message ${id}`);

  const content = asSent({ ...start, body: await wholeBody(id, version, size, start.body) });
  const target = cause.exchange ?? "";
  const stored: Message = {
    broker: cause.broker,
    target,
    routingKey: originalRoutingKey,
    amqpId: payload.amqpId,
    messageType: cause.messageType,
    digest: hash64(content.body),
    arrival: { ...content, sourceQueue: null, exchange: target, routingKey: start.routingKey },
  };
  const editing = await openForEditing(actor, `message ${id}`, content, { routingKey: originalRoutingKey });
  return { scheduled, version, stored, editing };
}

const editedMeanwhile = (id: string): Problem =>
  conflict(`Somebody has edited message ${id} since you opened it, so nothing was changed. Open it again.`);

async function whyLocked(scheduled: Scheduled): Promise<string | null> {
  if (scheduled.state !== "scheduled") return `${tooLate(scheduled).message} You can duplicate it instead.`;
  // The feed has its own copy of the notice, and would disagree with the message.
  const isAnnounced = await prisma().announcementMessage.count({ where: { messageId: BigInt(scheduled.id) } });
  return isAnnounced ? `Message ${scheduled.id} belongs to an announcement. Edit the announcement instead.` : null;
}

export async function readEditableScheduled(actor: Actor, id: string): Promise<EditableScheduled> {
  const { scheduled, version, stored, editing } = await open(actor, id);
  return {
    ...(await editing.editable()),
    state: scheduled.state,
    dueAt: scheduled.dueAt,
    broker: stored.broker,
    exchange: stored.target,
    routingKey: editing.value(stored.routingKey),
    version,
    locked: await whyLocked(scheduled),
    masked: editing.isMasked,
  };
}

/** A routing key that repeats a hidden value is hidden too, so typing keys would be a way to guess that value. */
async function requireNoGuess(broker: string, exchange: string, routingKey: string): Promise<void> {
  if (routingKey === "" || (exchange === "" && (await readQueue(findBroker(broker), routingKey)))) return;
  throw invalid(
    "routingKey",
    "This message has masked values, so you cannot type a new routing key. Keep its key, or choose a queue that exists.",
  );
}

async function changed({ stored, editing }: Opened, change: Change): Promise<Message> {
  const { exchange = stored.target } = change;
  // A key that comes back as it was shown may stand for a hidden one, or for bytes that are not text.
  const routingKey = change.routingKey === editing.value(stored.routingKey) ? undefined : change.routingKey;
  if (exchange === "" && (routingKey ?? stored.routingKey) === "")
    throw invalid("routingKey", "The default exchange needs a queue's name as the routing key.");
  const broker = findBroker(change.broker ?? stored.broker).name;
  if (routingKey !== undefined && editing.isMasked) await requireNoGuess(broker, exchange, routingKey);
  const content = { typed: stored.arrival.typed, ...editing.apply(change) };
  return {
    ...stored,
    broker,
    target: exchange,
    routingKey: routingKey ?? stored.routingKey,
    digest: hash64(content.body),
    arrival: {
      ...content,
      sourceQueue: null,
      exchange,
      routingKey: routingKey === undefined ? stored.arrival.routingKey : Buffer.from(routingKey),
    },
  };
}

function partsChanged(before: Message, after: Message): string[] {
  const differs = (part: "body" | "properties" | "routingKey"): boolean =>
    !before.arrival[part].equals(after.arrival[part]);
  const isRedirected = before.broker !== after.broker || before.target !== after.target || differs("routingKey");
  const parts = { body: differs("body"), headers: differs("properties"), destination: isRedirected };
  return Object.entries(parts).flatMap(([name, isChanged]) => (isChanged ? name : []));
}

/** Either the new version is what will be sent, or this throws. */
export async function editScheduled(actor: Actor, id: string, change: Change): Promise<Scheduled> {
  const opened = await open(actor, id, change.version);
  const { scheduled, version, stored } = opened;
  const locked = await whyLocked(scheduled);
  if (locked) throw conflict(locked);
  const message = await changed(opened, change);
  const parts = partsChanged(stored, message);
  if (parts.length === 0) return hasTime(change) ? moveScheduled(actor, id, change) : scheduled;

  const [places, refusals] = await Promise.all([placeMessages([message]), findRefusals([message])]);
  const { reaches, refusal = refusals.get(message) } = places.get(message) ?? {};
  if (refusal) throw refusal;

  await changeScheduled(id, async (tx) => {
    const at = hasTime(change) ? new Date(dueMoment(change, await databaseNow(tx)).at) : undefined;
    const dueAt = await addVersion(tx, { id, attempt: version }, draftOf({ ...message, reaches, at: new Date() }), at);
    if (!dueAt) throw conflict(`Message ${id} was sent, cancelled or edited just now, so nothing was changed.`);
    const words = new Intl.ListFormat("en-GB").format(at ? [...parts, "time"] : parts);
    await recordEvents(tx, [id], { kind: "edited", actor: actor.name, detail: `Changed the ${words}.` });
    const detail = { exchange: message.target, bodyChanged: parts.includes("body"), dueAt };
    await recordAudit(actor, { action: "scheduled.edit", subject: `message ${id}`, detail }, tx);
  });
  return readScheduled(actor, id);
}

/** The copy gets a message id of its own, or a consumer would take it for a repeat. */
export async function duplicateScheduled(
  actor: Actor,
  id: string,
  request: z.output<typeof duplicateSchema>,
): Promise<Receipt> {
  const copy = await changed(await open(actor, id, request.version), request);
  const { arrival } = copy;
  const decoded = readProperties(arrival.properties);
  if (!decoded) throw conflict(`The properties of message ${id} cannot be decoded, so a copy cannot get its own id.`);
  const amqpId = randomUUID();
  const properties = rewriteProperties(decoded, {}, { messageId: encodeShortString(amqpId) });
  const compared = [copy.broker, copy.target, copy.routingKey, `${copy.digest}`, arrival.properties.toString("base64")];
  return scheduleComposed(actor, {
    request,
    message: { ...copy, amqpId, arrival: { ...arrival, properties } },
    fingerprint: () => String(hash64(JSON.stringify(compared))),
  });
}

/** What the edit that made `version` did to the body and the headers. */
export async function readVersionDifference(actor: Actor, id: string, version: number): Promise<Difference> {
  requirePermission(actor, "bodies");
  await readScheduled(actor, id);
  const after = await readShown(actor, id, version, BODY_SLICE_BYTES);
  const before = asSent((await readPayload(id, version - 1, BODY_SLICE_BYTES)).arrival);
  if (after.shown.revealsIn(before)) await recordReveal(actor, `message ${id}`, { attempt: version });
  return after.shown.difference(before, asSent(after.arrival));
}
