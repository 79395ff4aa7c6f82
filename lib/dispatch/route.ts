import { ACCESS_REFUSED, brokerReason, type Connection, NOT_FOUND } from "@/lib/broker/connection";
import { sha256 } from "@/lib/records/hashes";
import { errorCode, Problem } from "@/lib/support/errors";

/**
 * `queue`: to that queue alone, under the message's own routing key.
 * `default`: to that queue through the default exchange, which makes the queue's name the routing key.
 * `exchange`: to whatever that exchange's bindings choose.
 */
export type Route = "queue" | "default" | "exchange";

export interface Destination {
  route: Route;
  target: string;
}

const PREFIX = "nixie.requeue.";
const LONGEST_NAME = 255;

function requeueExchange(queue: string): string {
  const name = PREFIX + queue;
  return Buffer.byteLength(name) <= LONGEST_NAME ? name : PREFIX + sha256(queue);
}

export function exchangeOf({ route, target }: Destination): string {
  if (route === "queue") return requeueExchange(target);
  return route === "exchange" ? target : "";
}

export const missingQueue = (queue: string): string => `Queue "${queue}" does not exist.`;

/** Binds our own fanout exchange to the queue. Throws a `Problem` when the broker refuses. */
export async function prepareRoute(connection: Connection, destination: Destination): Promise<void> {
  if (destination.route !== "queue") return;
  const { target } = destination;
  const exchange = exchangeOf(destination);
  try {
    // Asked first, so that a mistyped queue leaves no exchange behind. Other answers are left to the binding.
    await connection
      .withChannel((channel) => channel.checkQueue(target))
      .catch((error) => {
        if (errorCode(error) === NOT_FOUND) throw error;
      });
    await connection.withChannel(async (channel) => {
      await channel.assertExchange(exchange, "fanout", { durable: true });
      await channel.bindQueue(target, exchange, "");
    });
  } catch (error) {
    if (!connection.open || typeof errorCode(error) !== "number") throw error;
    const reason = brokerReason(error);
    if (errorCode(error) === NOT_FOUND && /no queue|not found/i.test(reason))
      throw new Problem(404, missingQueue(target));
    if (errorCode(error) !== ACCESS_REFUSED) throw new Problem(409, `Cannot bind ${exchange} to its queue: ${reason}.`);
    throw new Problem(
      403,
      `The broker user may not declare or bind ${exchange} (${reason}). Grant that, or requeue through the default ` +
        "exchange, which changes the routing key: a second failure may then miss its dead-letter queue and be lost.",
    );
  }
}
