import type { Arrival } from "@/lib/codec/types";
import type { Transaction } from "@/lib/db/sql";
import { insertRecords } from "@/lib/lifecycle/arrivals";
import { enqueueSends, type SendOptions } from "@/lib/lifecycle/sends";
import { causeOf, type Draft } from "@/lib/records/draft";

export interface Waiting extends Pick<Draft, "at" | "routingKey" | "amqpId" | "digest"> {
  broker: string;
  /** The exchange it will be published to. */
  target: string;
  /** The queues that it goes to, where they are known. */
  reaches?: string[];
  messageType: string | null;
  arrival: Arrival;
  possibleDuplicate?: boolean;
}

export function draftOf(message: Waiting): Draft {
  const { broker, target, messageType, arrival, at, routingKey, amqpId, digest, possibleDuplicate = false } = message;
  const cause = causeOf({
    broker,
    exchange: target || undefined,
    reaches: message.reaches,
    reason: "scheduled",
    messageType,
    queue: null,
    sourceQueue: null,
    errorType: null,
    pattern: null,
  });
  return {
    state: "scheduled",
    at,
    cause,
    arrival,
    routingKey,
    amqpId,
    digest,
    framework: null,
    errorMessage: null,
    identity: null,
    possibleDuplicate,
  };
}

/** Gives each message a record and a send. The ids are in the same order. */
export async function storeScheduled(
  tx: Transaction,
  messages: Waiting[],
  options: Pick<SendOptions, "actor" | "bulk" | "graceMs" | "expiresAt">,
): Promise<string[]> {
  const stored = await insertRecords(tx, messages.map(draftOf));
  await enqueueSends(
    tx,
    { event: "schedule" },
    stored.map(({ id, attempt, draft }) => ({
      id,
      attempt,
      route: "exchange",
      target: draft.cause.exchange ?? "",
      dueAt: draft.at,
    })),
    options,
  );
  return stored.map(({ id }) => id);
}
