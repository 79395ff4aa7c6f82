import { warehouse } from "./services/warehouse";

/** Clears one of the shop's passing failures. The payment outage is left for a person to requeue. */
export function addRetryRule(post: (path: string, body: unknown) => Promise<void>): Promise<void> {
  return post("/rules", {
    name: "Warehouse deadlocks",
    match: { queue: warehouse.queue, error: "Deadlock detected" },
    maxRetries: 8,
    backoff: { initialMs: 5000, factor: 2, maxMs: 120_000, jitter: 0.2 },
  });
}
