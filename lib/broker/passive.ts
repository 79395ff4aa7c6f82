// Asking whether a queue or an exchange exists, and what a queue holds. It needs no management API, unless the user is refused.

import type { Channel } from "amqplib";
import { callerScope } from "@/lib/support/caller";
import { errorCode } from "@/lib/support/errors";
import { requireOwnQueue } from "@/lib/support/own-queues";
import type { BrokerConfig } from "./config";
import { ACCESS_REFUSED, NOT_FOUND } from "./connection";
import { existsByApi, readQueueStatistics, readQueueTotals } from "./management/activity";
import { NoManagementApi } from "./management/request";
import { askBroker } from "./side-connection";

const RESOURCE_LOCKED = 405;
const QUEUE_ANSWER_MS = 3000;
// RabbitMQ waits 250 ms for a quorum queue's leader, and then answers that it has no messages and no consumers.
const GIVING_UP_MS = 200;

/** The broker is there, but this queue does not answer. */
export class SilentQueue extends Error {
  constructor(queue: string) {
    super(`Queue "${queue}" does not answer.`);
  }
}

export interface QueueCounts {
  depth: number;
  consumers: number;
  /** How old the depth can be. It is 0 unless it had to come from the management API. */
  lagMs: number;
}

/** When the oldest question about a queue was asked that has no answer yet. It gets one when its connection ends, at the latest. */
const unanswered = new Map<string, number>();

/** The quickest answer that each broker has given to a request that involves no queue. */
const roundTrips = new Map<string, number>();

async function countOn(channel: Channel, broker: string, queue: string): Promise<QueueCounts> {
  // Twice, since a busy broker can be slow with a true answer too.
  for (let tries = 0; tries < 2; tries++) {
    const askedAt = performance.now();
    const { messageCount: depth, consumerCount: consumers } = await channel.checkQueue(queue);
    const tookMs = performance.now() - askedAt;
    if (depth + consumers > 0 || tookMs < GIVING_UP_MS) return { depth, consumers, lagMs: 0 };
    // Some of that time may be the network's. Only the quickest round trip counts, since a busy moment slows any one.
    for (let trips = 0; trips < 3; trips++) {
      const startedAt = performance.now();
      await channel.prefetch(1);
      roundTrips.set(broker, Math.min(performance.now() - startedAt, roundTrips.get(broker) ?? Infinity));
    }
    if (tookMs - (roundTrips.get(broker) ?? 0) < GIVING_UP_MS) return { depth, consumers, lagMs: 0 };
  }
  throw new SilentQueue(queue);
}

/** Throws the broker's refusal, or `SilentQueue`: at once while an earlier question still hangs. */
export function countQueue(config: BrokerConfig, queue: string): Promise<QueueCounts> {
  const key = JSON.stringify([config.urls, queue]);
  let timer: NodeJS.Timeout | undefined;
  return new Promise<QueueCounts>((resolve, reject) => {
    requireOwnQueue(callerScope(), config.name, queue);
    if (performance.now() - (unanswered.get(key) ?? Number.POSITIVE_INFINITY) >= QUEUE_ANSWER_MS)
      throw new SilentQueue(queue);
    askBroker(config, (channel) => {
      if (!unanswered.has(key)) unanswered.set(key, performance.now());
      timer = setTimeout(() => reject(new SilentQueue(queue)), QUEUE_ANSWER_MS);
      return countOn(channel, config.name, queue).finally(() => unanswered.delete(key));
    }).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** RabbitMQ 4.2.6 and 4.3.0 answer a passive declare only with configure permission, and later ones with any permission. */
function ifRefused<T>(refusal: unknown, askApi: () => Promise<T>): Promise<T> {
  if (errorCode(refusal) !== ACCESS_REFUSED) throw refusal;
  return askApi().catch((error) => {
    throw error instanceof NoManagementApi ? refusal : error;
  });
}

async function countByApi(config: BrokerConfig, queue: string): Promise<QueueCounts | null> {
  if (!(await existsByApi(config, "queues", queue))) return null;
  const [totals, { consumers }] = await Promise.all([
    readQueueTotals(config, queue),
    readQueueStatistics(config, queue),
  ]);
  if (!totals || consumers === null) throw new Error(`The broker has no statistics for queue "${queue}" yet.`);
  return { depth: totals.ready, consumers, lagMs: totals.lagMs };
}

/** Null when the queue does not exist, or is exclusive to another connection and there is no API to ask. Throws `SilentQueue`. */
export function readQueue(config: BrokerConfig, queue: string): Promise<QueueCounts | null> {
  return countQueue(config, queue).catch((error) => {
    if (errorCode(error) === NOT_FOUND) return null;
    if (errorCode(error) === RESOURCE_LOCKED) {
      return countByApi(config, queue).catch((cause) => {
        if (cause instanceof NoManagementApi) return null;
        throw cause;
      });
    }
    return ifRefused(error, () => countByApi(config, queue));
  });
}

export async function exchangeExists(config: BrokerConfig, exchange: string): Promise<boolean> {
  try {
    if (exchange !== "") await askBroker(config, (channel) => channel.checkExchange(exchange));
    return true;
  } catch (error) {
    if (errorCode(error) === NOT_FOUND) return false;
    return ifRefused(error, () => existsByApi(config, "exchanges", exchange));
  }
}
