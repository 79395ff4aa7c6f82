import { hasQueue, requireQueue, type Scope } from "./scope";

/** How the names of the queues begin that Nixie declares for the dead letters of another. */
export const HOLDING_PREFIXES = ["nixie.dlq.", "nixie.wait."];

/** The queue whose dead letters that one holds, if Nixie declared it for that. Otherwise the queue itself. */
export const servedQueue = (queue: string): string =>
  queue.slice(HOLDING_PREFIXES.find((prefix) => queue.startsWith(prefix))?.length ?? 0);

/** A queue in the scope, or one that Nixie declares to protect such a queue. */
export const isOwnQueue = (scope: Scope, broker: string, queue: string): boolean =>
  hasQueue(scope, broker, queue) || hasQueue(scope, broker, servedQueue(queue));

export function requireOwnQueue(scope: Scope, broker: string, queue: string, field?: string): void {
  if (!isOwnQueue(scope, broker, queue)) requireQueue(scope, broker, queue, field);
}
