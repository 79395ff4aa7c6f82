// A claimed send on its way through a worker: what is published for it, where it goes, and how it can end.

import { SilentQueue } from "@/lib/broker/passive";
import { asArrived, namesOtherQueues } from "@/lib/codec/hand-back";
import { property, readProperties } from "@/lib/codec/properties";
import { prepareSend, withinFrame } from "@/lib/codec/replay";
import type { Outgoing, SourceHints } from "@/lib/codec/types";
import type { Claim } from "@/lib/lifecycle/leases";
import type { Route } from "@/lib/lifecycle/sends";
import { hash64 } from "@/lib/records/hashes";
import type { WaitReason } from "@/lib/status/types";
import { errorText } from "@/lib/support/errors";
import { safeErrorText } from "@/lib/support/safe-error";
import { exchangeOf } from "./route";

/** A send whose lease this worker has. Times are `performance.now()`. */
export interface Leased {
  claim: Claim;
  claimedAt: number;
  /** Nothing is written after this, since another worker may have the send by then. */
  leasedUntil: number;
  /** Its job or rule has stopped, or its lease is lost, so it must not be written any more. */
  barred: boolean;
  /** How often it was written, leaving out writes that surely reached no queue. */
  writes: number;
  /** Set while its confirm is overdue. */
  overdueSince?: number;
  /** These two are known once it is an `Outbound`. */
  address?: Address;
  stream?: string;
}

/** What waits as one when it takes no messages: a queue, or a routing key of an exchange whose queues only the broker knows. */
export interface Address {
  key: string;
  /** As people are told: `queue "orders"`. */
  name: string;
  queue: string | null;
}

export interface Outbound extends Leased {
  address: Address;
  /** Sends with the same stream go out on one channel, and so stay in order. */
  stream: string;
  exchange: string;
  message: Outgoing;
  /** It passes `nixie.requeue.<queue>`, which must be bound first. */
  needsBinding: boolean;
  /** Sent by itself, because it may be what closes the channel or the connection. */
  suspect: boolean;
  writtenAt: number;
}

/** Why an address takes no messages just now. The message is a note for operators. */
export class Obstacle extends Error {
  constructor(
    readonly reason: WaitReason,
    note: string,
  ) {
    super(note);
  }
}

export function silence({ name, queue }: Pick<Address, "name" | "queue">): Obstacle {
  const who = queue === null ? `A queue behind ${name}` : `Queue "${queue}"`;
  return new Obstacle("silent", `${who} does not answer or confirm, so its messages wait. Nixie keeps trying.`);
}

export function obstacleOf(error: unknown, address: Address): Obstacle {
  if (error instanceof Obstacle) return error;
  if (error instanceof SilentQueue) return silence(address);
  return new Obstacle("error", `Nixie cannot send to ${address.name} yet, and keeps trying. ${safeErrorText(error)}`);
}

export type Outcome =
  | { kind: "sent" }
  | { kind: "failed" | "missed"; error: string }
  /** Back to where it was claimed from. */
  | { kind: "released" }
  /** To wait for its address. With no obstacle, it waits behind others or has merely had no turn. */
  | { kind: "parked"; obstacle?: Obstacle };

export const SENT: Outcome = { kind: "sent" };
export const RELEASED: Outcome = { kind: "released" };
export const failed = (error: string): Outcome => ({ kind: "failed", error: error.replaceAll("\0", "\uFFFD") });

export function failureOf(
  confirmation: "unroutable" | "nacked",
  { address: { queue }, exchange, message }: Outbound,
): Outcome {
  if (confirmation === "unroutable") {
    return failed(
      queue === null
        ? `It reached no queue: none is bound to exchange "${exchange}" for routing key "${message.routingKey}".`
        : `Queue "${queue}" exists, but did not take the message. A queue that deduplicates does so with a message that it has seen before.`,
    );
  }
  return failed(
    queue === null
      ? `A queue behind exchange "${exchange}" refused the message, probably because it is full. ` +
          "Other queues may have taken it, so it may be partly delivered."
      : `Queue "${queue}" refused the message. It is probably full.`,
  );
}

// A send cut off twice may be the reason for it.
const SUSPECT_AFTER_TRIES = 2;

function reasonNotToSend(claim: Claim): Outcome | undefined {
  if (claim.route === "back" && claim.target === "")
    return failed("It was not captured from a queue. Choose a queue to hand it back to.");
  if (claim.route !== "exchange" && claim.target === "")
    return failed("Its origin queue is unknown. Choose a queue to send it to.");
  if (claim.late) return { kind: "missed", error: "Nixie or the broker was down at the due time." };
  if (claim.expiresInMs !== null && claim.expiresInMs < 1)
    return { kind: "missed", error: "It had ended before it could be sent." };
  return undefined;
}

/** A routing key can fall back to the default origin, which may have been changed since the destination was fixed. */
const hintsFor = ({ route, target }: Claim, hints: SourceHints): SourceHints =>
  hints.defaultOrigin && route !== "exchange" ? { ...hints, defaultOrigin: target } : hints;

const keyText = ({ routingKey }: Outgoing): string => routingKey.toString().replaceAll("\0", "\uFFFD");

function headerBytes(bytes: Buffer): Buffer {
  const properties = readProperties(bytes);
  const headers = properties && property(properties, "headers");
  return headers ? bytes.subarray(headers.from, headers.end) : Buffer.alloc(0);
}

const MOST_KEPT_ADDRESSES = 1000;
const queueAddresses = {
  queue: new Map<string, Address>(),
  unchecked: new Map<string, Address>(),
  scheduled: new Map<string, Address>(),
};

/** Each kind asks something else of the queue's room, so one that must wait says nothing about the others. */
function queueAddress(kind: keyof typeof queueAddresses, queue: string): Address {
  // Shared between sends, since a new key would be hashed anew in each map that it meets.
  const known = queueAddresses[kind];
  if (known.size >= MOST_KEPT_ADDRESSES) known.clear();
  const address = known.get(queue) ?? { key: `${kind} ${queue}`, name: `queue "${queue}"`, queue };
  known.set(queue, address);
  return address;
}

function addressOf({ route, target, replay, ignoreUnknownLimit }: Claim, message: Outgoing): Address {
  if (route !== "exchange" || target === "") {
    const queue = route === "exchange" ? keyText(message) : target;
    return queueAddress(replay ? (ignoreUnknownLimit ? "unchecked" : "queue") : "scheduled", queue);
  }
  const exchange = { key: `exchange ${target}`, name: `exchange "${target}"`, queue: null };
  // Failed messages with different keys may be for one queue, and must keep their order.
  if (replay) return exchange;
  const key = keyText(message);
  if (key) return { key: `${exchange.key}\n${key}`, name: `${exchange.name} with routing key "${key}"`, queue: null };
  // Without a key, it may be the headers that choose the queue.
  return { ...exchange, key: `${exchange.key}\n\n${hash64(headerBytes(message.properties))}` };
}

export interface Wire {
  /** The broker user that will publish. */
  user: string;
  /** Whether it may publish under another user's id. Only a message that is handed back asks. */
  impersonates?: boolean;
  maxPropertiesBytes: number;
}

function messageOf(claim: Claim, hints: SourceHints, { user, impersonates, maxPropertiesBytes }: Wire): Outgoing {
  if (claim.route === "back") return withinFrame(asArrived(claim, impersonates ? null : user), maxPropertiesBytes);
  return prepareSend({
    arrival: claim,
    hints: hintsFor(claim, hints),
    replay: claim.replay,
    edit:
      claim.editedProperties && claim.editedBody
        ? { properties: claim.editedProperties, body: claim.editedBody }
        : undefined,
    stamp: { id: claim.messageId, attempt: claim.attempt },
    user,
    expirationMs: claim.expiresInMs === null ? undefined : Math.floor(claim.expiresInMs),
    maxPropertiesBytes,
  });
}

function routeOf({ route, target }: Claim, message: Outgoing): Route {
  if (route !== "queue" && route !== "back") return route;
  // Where the key is the queue's name, the default exchange keeps it too, and needs no declaring.
  const isDirect = message.routingKey.equals(Buffer.from(target)) && !(route === "back" && namesOtherQueues(message));
  return isDirect ? "default" : "queue";
}

/** Works out the publish for a claim whose body is whole, or else why there will be none. */
export function prepareOutbound(leased: Leased, hints: SourceHints, wire: Wire): Outbound | Outcome {
  const { claim } = leased;
  const outcome = reasonNotToSend(claim);
  if (outcome) return outcome;
  let message: Outgoing;
  try {
    message = messageOf(claim, hints, wire);
  } catch (error) {
    return failed(errorText(error));
  }
  const { target } = claim;
  const newKey = claim.route === "default" ? target : claim.newRoutingKey;
  if (newKey !== null) message = { ...message, routingKey: Buffer.from(newKey) };
  if (message.routingKey.length > 255 || Buffer.byteLength(target) > 255)
    return failed("Its routing key or destination is longer than the 255 bytes AMQP allows.");
  const route = routeOf(claim, message);
  const address = addressOf(claim, message);
  return Object.assign(leased, {
    address,
    stream: address.queue === null ? `${claim.replay ? "replays" : "scheduled"} exchange ${target}` : address.key,
    exchange: exchangeOf({ route, target }),
    message,
    needsBinding: route === "queue",
    suspect: claim.tries > SUSPECT_AFTER_TRIES,
    writtenAt: 0,
  });
}
