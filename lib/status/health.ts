import { withDeadline } from "@/lib/support/deadline";
import { readSystemStatus } from "./heartbeat";

export interface Health {
  ok: boolean;
  database: boolean;
  worker: boolean;
  broker: boolean;
}

/** Anyone may ask, so it gives no names or reasons. A blocked broker still counts as up. */
export async function readHealth(): Promise<Health> {
  const status = await withDeadline(readSystemStatus(), 3000, "No answer").catch(() => undefined);
  const worker = (status?.workers ?? 0) > 0;
  const broker = status?.brokers.every(({ state }) => state === "connected" || state === "blocked") ?? false;
  const database = status !== undefined && !status.readOnly;
  return { ok: database && worker && broker, database, worker, broker };
}
