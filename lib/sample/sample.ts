import { setTimeout as sleep } from "node:timers/promises";
import type { Message } from "amqplib";
import pLimit from "p-limit";
import { recordAudit } from "@/lib/access/audit";
import { type Actor, can, requirePermission } from "@/lib/access/permissions";
import { rawProperties } from "@/lib/broker/amqplib-internals";
import type { BrokerConfig } from "@/lib/broker/config";
import { brokerReason, INTERNAL_ERROR, openConnection } from "@/lib/broker/connection";
import { findBroker } from "@/lib/broker/lookup";
import { readQueue } from "@/lib/broker/passive";
import { readDelivery } from "@/lib/capture/store";
import { errorPattern } from "@/lib/codec/pattern";
import { takeLock, transaction } from "@/lib/db/sql";
import { recordReveal } from "@/lib/masks/reveal";
import { sightOf } from "@/lib/masks/sight";
import { readHints } from "@/lib/records/hints";
import { callerScope } from "@/lib/support/caller";
import { groupBy } from "@/lib/support/collections";
import { conflict, errorCode, errorText, notFound, Problem } from "@/lib/support/errors";
import { formatCount } from "@/lib/support/format";
import { isOwnQueue, requireOwnQueue } from "@/lib/support/own-queues";
import { singleton } from "@/lib/support/singleton";
import { queueType } from "@/lib/topology/product";
import { askQueueSetup } from "@/lib/topology/queue-facts";
import { type Borrowed, borrow } from "./borrow";
import { sampleRefusal } from "./refusal";
import type { Sample, SampledMessage, SampleRequest } from "./schemas";

const MANAGEMENT_MS = 5000;
const RETURN_MS = 1500;

/** A sample holds bodies in memory and a connection to the database, so a process takes one at a time. */
const inTurn = singleton("samples", () => pLimit(1));

const refuse = (queue: string, why: string): Problem => conflict(`Nixie did not look inside "${queue}". ${why}`);

function brokerFailure(error: unknown): never {
  throw new Problem(502, `The broker gave no sample: ${brokerReason(error)}`);
}

/** Gives the queue's type. Whatever cannot be read counts as unsafe. */
async function requireSafeKind(broker: BrokerConfig, queue: string): Promise<string> {
  const setup = await askQueueSetup(broker, queue, MANAGEMENT_MS).catch((error) => {
    throw refuse(queue, `Its delivery limit is unknown, and a look could use it up. ${errorText(error)}`);
  });
  if (!setup) throw notFound(`Queue "${queue}"`);
  const refusal = sampleRefusal(setup);
  if (refusal) throw refuse(queue, refusal);
  return queueType(setup.product, setup.queue);
}

/** A quorum queue takes its messages back a moment after the channel has closed, and drops the consumers with that. */
async function awaitReturn(broker: BrokerConfig, queue: string, depth: number): Promise<void> {
  for (const deadline = performance.now() + RETURN_MS; performance.now() < deadline; await sleep(20)) {
    const counts = await readQueue(broker, queue).catch(() => null);
    if (!counts || (counts.consumers === 0 && counts.depth >= depth)) return;
  }
}

async function takeSample(broker: BrokerConfig, queue: string, count: number): Promise<Borrowed & { depth: number }> {
  const type = await requireSafeKind(broker, queue);
  // Its own, because a message that the broker cannot convert ends the whole connection.
  const connection = await openConnection(broker, `sample ${queue}`.slice(0, 200)).catch(brokerFailure);
  return transaction(async (tx) => {
    // Two samples at once would each see a part of the queue, and could return the parts in the wrong order.
    await takeLock(tx, `sample ${broker.name} ${queue}`);
    const counts = await readQueue(broker, queue).catch(brokerFailure);
    if (!counts) throw notFound(`Queue "${queue}"`);
    const { depth, consumers } = counts;
    if (consumers > 0) {
      const why = "which would get the messages late and out of order. If that is Nixie, they are under Messages.";
      throw refuse(queue, `It has ${formatCount(consumers, "consumer")}, ${why}`);
    }
    const borrowed = await borrow(connection, { queue, type, count, depth }).catch(brokerFailure);
    await awaitReturn(broker, queue, depth);
    return { ...borrowed, depth };
  }).finally(() => connection.close());
}

function shortfallWarnings({ messages, cutShort }: Borrowed): string[] {
  if (!cutShort) return [];
  const ends = `The sample ends after ${formatCount(messages.length, "message")}`;
  if (cutShort === "size") return [`${ends}, since their bodies are large.`];
  if (cutShort === "time") return [`${ends}, since no more came in time. Some may have expired.`];
  if (errorCode(cutShort) === INTERNAL_ERROR) {
    return [
      `${ends}, since the broker failed over one of the next (${brokerReason(cutShort)}). RabbitMQ does this at a message that it cannot convert from AMQP 1.0. The queue keeps it, and capture would stop there too.`,
    ];
  }
  if (messages.length === 0) brokerFailure(cutShort);
  return [`${ends}: ${brokerReason(cutShort)}`];
}

/** Reads each message as capture would. */
async function describe(
  actor: Actor,
  broker: string,
  queue: string,
  messages: Message[],
): Promise<Pick<Sample, "items" | "causes">> {
  const hints = (await readHints())(broker, queue);
  const sight = await sightOf(actor);
  const all = messages.map((message) => {
    const { exchange, routingKey, redelivered } = message.fields;
    const content = { properties: rawProperties(message), body: message.content };
    const delivery = { sourceQueue: queue, exchange, routingKey: Buffer.from(routingKey), redelivered, ...content };
    return readDelivery(broker, delivery, hints).draft;
  });
  // A message belongs to the queue that it failed in, also while it waits in the caller's.
  const drafts = all.filter(({ cause }) => isOwnQueue(callerScope(), broker, cause.queue ?? queue));
  const seen = drafts.map((draft) => ({
    ...draft,
    shown: sight.look({ ...draft.arrival, queue: draft.cause.queue, hints }),
  }));
  if (seen.some(({ shown }) => shown.reveals)) await recordReveal(actor, `queue ${queue}`);
  const items = seen.map(
    ({ at, cause, arrival, amqpId, routingKey, errorMessage, framework, shown }): SampledMessage => ({
      at: at.toISOString(),
      broker,
      messageId: shown.messageId(amqpId),
      originQueue: cause.queue,
      routingKey: shown.name(routingKey),
      reason: cause.reason,
      messageType: shown.name(cause.messageType),
      errorType: shown.name(cause.errorType),
      errorMessage: shown.error(errorMessage),
      framework,
      cause: String(cause.groupId),
      size: arrival.body.length,
      bodyPreview: shown.preview(),
    }),
  );
  const causes = [...groupBy(seen, ({ cause }) => String(cause.groupId))].map(([id, members]) => {
    const [{ cause, errorMessage, shown }] = members;
    const error = shown.error(errorMessage);
    // The stored pattern may keep a part of a value, which could no longer be found in it.
    const pattern = error === null || error === errorMessage ? cause.pattern : errorPattern(error);
    const reasons = [...new Set(members.map(({ cause }) => cause.reason))];
    return { id, queue: cause.queue, errorType: shown.name(cause.errorType), pattern, reasons, count: members.length };
  });
  return { items, causes: causes.sort((a, b) => b.count - a.count) };
}

/** Shows the first messages of a queue, which keeps them. Throws a `Problem` where that cannot be done safely. */
export async function sampleQueue(actor: Actor, { queue, count, ...request }: SampleRequest): Promise<Sample> {
  // It reads any queue of the vhost, which otherwise only those can do who may capture one.
  if (!can(actor, "topology")) requirePermission(actor, "settings");
  const broker = findBroker(request.broker);
  requireOwnQueue(callerScope(), broker.name, queue, "queue");
  return inTurn(async () => {
    const taken = await takeSample(broker, queue, count);
    const warnings = shortfallWarnings(taken);
    const detail = { broker: broker.name, messages: taken.messages.length };
    await recordAudit(actor, {
      action: "queue.sample",
      subject: `queue ${queue}`,
      detail,
      about: [{ broker: broker.name, queue }],
    });
    const described = await describe(actor, broker.name, queue, taken.messages);
    if (described.items.length < taken.messages.length)
      warnings.push("Messages that failed in a queue outside your access are left out.");
    return { ...described, depth: taken.depth, warnings };
  });
}
