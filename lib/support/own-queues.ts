import { hasQueue, requireQueue, type Scope } from "./scope";

/** How the names of the queues begin that Nixie declares for the dead letters of another. */
export const HOLDING_PREFIXES = ["nixie.dlq.", "nixie.wait."];

/** A queue in the scope, or one that Nixie declares to protect such a queue. */
export const isOwnQueue = (scope: Scope, broker: string, queue: string): boolean =>
  hasQueue(scope, broker, queue) ||
  HOLDING_PREFIXES.some((prefix) => queue.startsWith(prefix) && hasQueue(scope, broker, queue.slice(prefix.length)));

export function requireOwnQueue(scope: Scope, broker: string, queue: string, field?: string): void {
  if (!isOwnQueue(scope, broker, queue)) requireQueue(scope, broker, queue, field);
}
