import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import { plainField } from "@/lib/access/audit-terms";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/passive";
import { type EditableMessage, editSchema } from "@/lib/codec/edit";
import { replayable } from "@/lib/codec/replay";
import type { Outgoing } from "@/lib/codec/types";
import { replayWarnings } from "@/lib/codec/warnings";
import { scopeChecked } from "@/lib/db/scoping";
import { queryOne, sql, transaction } from "@/lib/db/sql";
import { lengthLimit, limitsOf, weightOf } from "@/lib/dispatch/room";
import { type Destination, enqueueSends } from "@/lib/lifecycle/sends";
import { type Editing, openForEditing } from "@/lib/masks/editing";
import { BODY_SLICE_BYTES, readPayload, wholeBody } from "@/lib/records/payloads";
import { placesOfMessage } from "@/lib/records/places";
import { saveRedirect, targetsOfCauses } from "@/lib/records/redirects";
import type { State } from "@/lib/records/states";
import { callerScope } from "@/lib/support/caller";
import { conflict, errorText, invalid, notFound, Problem } from "@/lib/support/errors";
import { requireQueue } from "@/lib/support/scope";
import { routedHeaders } from "@/lib/topology/destinations";
import { readQueueFacts } from "@/lib/topology/queue-facts";
import { destinationOf } from "./destinations";
import { checkDestination, destinationShape } from "./schemas";
import { requireExchange } from "./scope";

// The edited copy is stored whole beside the original.
const LARGEST_EDITED_BYTES = 8 * 1024 * 1024;
const REDIRECTED_AWAY = "Its origin is redirected to a queue that your access does not include. Choose a queue.";

export const editRequestSchema = z
  .strictObject({
    ...editSchema.shape,
    ...destinationShape,
    /** With `toQueue`: from now on, also send this origin's other messages there. */
    saveRedirect: z.boolean().optional(),
    /** The attempt that was edited. If the message has failed again since, nothing is sent. */
    attempt: z.int32().min(1).optional(),
  })
  .superRefine(checkDestination);

interface Opened {
  attempt: number;
  /** Only a failed message can be sent. */
  state: State;
  broker: string;
  /** Its cause, as a filter names it. */
  cause: string;
  origin: string | null;
  /** Where it would go back to. */
  target: string | null;
  /** Why a replay might be ignored or mishandled. */
  warnings: string[];
  outgoing: Outgoing;
  editing: Editing;
}

async function open(actor: Actor, id: string, wanted?: number): Promise<Opened> {
  requirePermission(actor, "bodies");
  const { arrival, hints, attempt, broker, size } = await readPayload(id, wanted, BODY_SLICE_BYTES);
  if (size > LARGEST_EDITED_BYTES) throw new Problem(413, "A message larger than 8 MB cannot be edited.");
  const record = await queryOne<{ causeId: string; cause: string; state: State; origin: string | null }>(
    sql`SELECT c.id AS "causeId", c.group_id AS cause, m.state, c.queue AS origin FROM message m JOIN cause c ON c.id = m.cause_id WHERE m.id = ${id}`,
  );
  if (!record) throw notFound(`Message ${id}`);
  const { causeId, cause, state, origin } = record;
  const whole = { ...arrival, body: await wholeBody(id, attempt, size, arrival.body) };
  const outgoing = replayable(whole, hints);
  const options = { from: { ...whole, queue: origin }, routingKey: outgoing.routingKey.toString(), mayOverwrite: true };
  return {
    attempt,
    state,
    broker,
    cause,
    origin,
    target: (await targetsOfCauses([causeId])).get(causeId) ?? null,
    warnings: replayWarnings(whole, hints, new Date()),
    outgoing,
    editing: await openForEditing(actor, `message ${id}`, outgoing, options),
  };
}

export interface Editable extends EditableMessage, Omit<Opened, "outgoing" | "editing"> {
  /** It has placeholders for values that are hidden from this caller. Sent back as they are, they keep those values. */
  masked: boolean;
}

/** The message as its consumer would get it again, in the form that an edit starts from. */
export async function readEditable(actor: Actor, id: string): Promise<Editable> {
  const { outgoing, editing, ...rest } = await open(actor, id);
  return { ...(await editing.editable()), ...rest, masked: editing.isMasked };
}

/** The dispatcher would wait for room. Someone with the editor open is better told now. */
async function requireRoom(broker: string, queue: string, message: Outgoing): Promise<void> {
  const config = findBroker(broker);
  const limits = limitsOf(await readQueueFacts(config, queue));
  if (!limits) return;
  const size = weightOf(limits, message);
  const counts = await readQueue(config, queue).catch((error) => {
    throw new Problem(
      502,
      `Queue "${queue}" has a length limit, and its depth cannot be read. Nothing was sent. ${errorText(error)}`,
    );
  });
  if (size > limits.bytes || (counts?.depth ?? 0) >= lengthLimit(limits, size))
    throw conflict(`Queue "${queue}" has no room for it, and would evict another message. Nothing was sent.`);
}

/** Sends an edited copy. The stored original stays as it is. */
export async function sendEdited(
  actor: Actor,
  id: string,
  request: z.output<typeof editRequestSchema>,
): Promise<Destination> {
  requirePermission(actor, "requeue");
  const { attempt, state, broker, origin, target, outgoing, editing } = await open(actor, id, request.attempt);
  if (state !== "failed") throw conflict(`Only a failed message can be edited, and message ${id} is ${state}.`);
  findBroker(broker);
  const destination = destinationOf("requeue", request, target);
  if (destination.route !== "exchange" && destination.target === "")
    throw invalid("toQueue", origin ? REDIRECTED_AWAY : "Its origin queue is unknown. Choose a queue.");
  const changed = editing.change(request);
  const edited = editing.restore(changed);
  // By the masked copy. The real bytes would tell whether a hidden value was overwritten with itself.
  const bodyChanged = !changed.body.equals(editing.shown.body);
  // A mere redirect is no edit, and needs no copy.
  const edit = bodyChanged || !changed.properties.equals(editing.shown.properties) ? edited : undefined;

  if (destination.route === "exchange") {
    const routingKey = request.routingKey ?? outgoing.routingKey.toString();
    const address = { exchange: destination.target, routingKey, headers: routedHeaders(edited.properties) };
    await requireExchange(broker, [address], request);
  } else {
    requireQueue(callerScope(), broker, destination.target, "toQueue");
    await requireRoom(broker, destination.target, { ...outgoing, ...edited });
  }
  const about = [
    ...(await placesOfMessage(id)),
    { broker, queue: destination.route === "exchange" ? null : destination.target },
  ];

  await transaction(async (tx) => {
    const options = { actor: actor.name, routingKey: request.routingKey };
    const sent = await scopeChecked(() =>
      enqueueSends(tx, { event: "requeue" }, [{ id, attempt, edit, ...destination }], options),
    );
    if (sent.length === 0)
      throw conflict(`Message ${id} has changed since you opened it, so nothing was sent. Look at it again.`);
    if (request.saveRedirect) {
      if (!origin || !request.toQueue)
        throw invalid("saveRedirect", 'A standing redirect needs an origin and "toQueue".');
      await saveRedirect(actor, { broker, fromQueue: origin, toQueue: request.toQueue }, tx);
    }
    const detail = { ...destination, bodyChanged, headers: request.headers?.map(({ name }) => plainField(name)) };
    await recordAudit(actor, { action: "messages.edit", subject: `message ${id}`, about, detail }, tx);
  });
  return destination;
}
