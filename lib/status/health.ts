import { withDeadline } from "@/lib/support/deadline";
import { readSystemStatus } from "./heartbeat";
import { readKeylessWorkers } from "./keyless-workers";

export interface Health {
  ok: boolean;
  database: boolean;
  worker: boolean;
  broker: boolean;
}

/** Anyone may ask, so it gives no names or reasons. A blocked broker still counts as up. */
export async function readHealth(): Promise<Health> {
  const reading = Promise.all([readSystemStatus(), readKeylessWorkers()]);
  const [status, keyless] = await withDeadline(reading, 3000, "No answer").catch(() => []);
  // A worker without the secret key can send no alert, not even one about that.
  const worker = (status?.workers ?? 0) > (keyless?.length ?? 0);
  const broker = status?.brokers.every(({ state }) => state === "connected" || state === "blocked") ?? false;
  const database = status !== undefined && !status.readOnly;
  return { ok: database && worker && broker, database, worker, broker };
}
