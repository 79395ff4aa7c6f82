import type { Confirmation } from "@/lib/broker/outlet";
import { type Destination, missingQueue } from "./route";

export type Outcome =
  | { kind: "sent" }
  | { kind: "failed" | "missed"; error: string }
  /** Never written to the broker. */
  | { kind: "unsent" }
  /** Written, but the connection ended before the confirm. */
  | { kind: "doubtful" };

const SENT: Outcome = { kind: "sent" };
export const UNSENT: Outcome = { kind: "unsent" };
const DOUBTFUL: Outcome = { kind: "doubtful" };
export const failed = (error: string): Outcome => ({ kind: "failed", error: error.replaceAll("\0", "\uFFFD") });

export function outcomeOf(confirmation: Confirmation, { route, target }: Destination, routingKey: Buffer): Outcome {
  if (confirmation === "routed") return SENT;
  if (confirmation === "unconfirmed") return DOUBTFUL;
  const toQueue = route !== "exchange" || target === "";
  const queue = route === "exchange" ? routingKey.toString() : target;
  if (confirmation === "returned") {
    return failed(
      toQueue
        ? missingQueue(queue)
        : `It reached no queue: none is bound to exchange "${target}" for routing key "${routingKey}".`,
    );
  }
  return failed(
    toQueue
      ? `Queue "${queue}" refused the message. It is probably full.`
      : `A queue behind exchange "${target}" refused the message, probably because it is full. ` +
          "Other queues may have taken it, so it may be partly delivered.",
  );
}
