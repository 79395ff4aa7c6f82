import type { Channel } from "amqplib";
import { withDeadline } from "@/lib/support/deadline";
import { errorCode } from "@/lib/support/errors";
import { singleton } from "@/lib/support/singleton";
import type { BrokerConfig } from "./config";
import { type Connection, NOT_FOUND, openConnection } from "./connection";

const IDLE_MS = 30_000;
const ANSWER_MS = 8000;

const connections = singleton(
  "side-connections",
  () => new Map<string, { opening: Promise<Connection>; idle: NodeJS.Timeout }>(),
);

async function close(key: string): Promise<void> {
  const entry = connections.get(key);
  if (!entry) return;
  connections.delete(key);
  clearTimeout(entry.idle);
  await entry.opening.then((connection) => connection.close()).catch(() => {});
}

/** For short questions and declarations, on a connection that never publishes and so is never blocked. */
export async function askBroker<T>(config: BrokerConfig, work: (channel: Channel) => Promise<T>): Promise<T> {
  const key = config.urls.join();
  let entry = connections.get(key);
  if (!entry) {
    const forget = (): void => {
      if (connections.get(key) === fresh) void close(key);
    };
    const fresh = { opening: openConnection(config, "look-ups", forget), idle: setTimeout(forget, IDLE_MS).unref() };
    fresh.opening.catch(forget);
    connections.set(key, fresh);
    entry = fresh;
  }
  entry.idle.refresh();
  const answer = entry.opening.then((connection) => connection.withChannel(work));
  return withDeadline(answer, ANSWER_MS, "The broker did not answer in time.");
}

export async function closeSideConnections(): Promise<void> {
  await Promise.all([...connections.keys()].map(close));
}

const RESOURCE_LOCKED = 405;

/** Null when the queue does not exist, or is exclusive to another connection and so tells nothing. Needs no management API. */
export async function readQueue(
  config: BrokerConfig,
  queue: string,
): Promise<{ depth: number; consumers: number } | null> {
  try {
    const { messageCount, consumerCount } = await askBroker(config, (channel) => channel.checkQueue(queue));
    return { depth: messageCount, consumers: consumerCount };
  } catch (error) {
    if (errorCode(error) === NOT_FOUND || errorCode(error) === RESOURCE_LOCKED) return null;
    throw error;
  }
}

export async function exchangeExists(config: BrokerConfig, exchange: string): Promise<boolean> {
  try {
    if (exchange !== "") await askBroker(config, (channel) => channel.checkExchange(exchange));
    return true;
  } catch (error) {
    if (errorCode(error) === NOT_FOUND) return false;
    throw error;
  }
}
