import { hostname } from "node:os";
import { type BrokerConfig, brokerConfigs } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { execute, query, queryOne, sql } from "@/lib/db/sql";
import { heldKeys } from "@/lib/secrets/keys";
import { log } from "@/lib/support/log";
import { type Loop, startLoop } from "@/lib/support/loop";
import type { QueueStatuses } from "./queue-statuses";
import type { BrokerStatus, SystemStatus } from "./types";
import {
  type BrokerSettings,
  describeBroker,
  IS_ALIVE,
  isSameBroker,
  ownSettings,
  type WorkerSettings,
} from "./worker-settings";

const BEAT_MS = 4000;
const MOST_TELLING_FIRST: BrokerStatus["state"][] = ["blocked", "connected", "down", "connecting"];

/** Tells the web processes that this worker lives, and how it finds each broker and queue. Wake it when that changes. */
export function startHeartbeat(
  id: string,
  configs: BrokerConfig[],
  brokers: () => Record<string, BrokerStatus>,
  queues: QueueStatuses,
): Loop {
  const loop = startLoop("heartbeat", async () => {
    await execute(
      sql`WITH forgotten AS (DELETE FROM worker WHERE seen_at < now() - interval '1 day' AND id <> ${id})
          INSERT INTO worker (id, host, seen_at, brokers, settings, queues, key_ids)
          VALUES (${id}, ${hostname()}, now(), ${JSON.stringify(brokers())}, ${JSON.stringify(ownSettings(configs))},
                  ${JSON.stringify(queues.all())}, ${heldKeys().map((key) => key.id)})
          ON CONFLICT (id) DO UPDATE
          SET seen_at = now(), brokers = excluded.brokers, settings = excluded.settings, queues = excluded.queues,
              key_ids = excluded.key_ids`,
    );
    return BEAT_MS;
  });
  return {
    wake: loop.wake,
    async stop() {
      await loop.stop();
      await prisma()
        .worker.deleteMany({ where: { id } })
        .catch((error) => log.warn({ error }, "could not sign this worker off"));
    },
  };
}

/** A worker refuses to start into this, but one that was frozen or cut off can come back into it. */
function findClash([first, ...rest]: BrokerSettings[]): BrokerStatus | undefined {
  const other = first && rest.find((each) => !isSameBroker(first, each));
  if (!first || !other) return undefined;
  const detail = `For one worker it is ${describeBroker(first)}, and for another ${describeBroker(other)}. Stop the wrong one.`;
  return { state: "down", detail };
}

/** A broker is up when any worker reaches it, and blocked when any is blocked. */
export async function readSystemStatus(): Promise<SystemStatus> {
  const workers = await query<{ brokers: Record<string, BrokerStatus>; settings: WorkerSettings }>(
    sql`SELECT brokers, settings FROM worker WHERE ${IS_ALIVE}`,
  );
  const mode = await queryOne<{ readOnly: boolean }>(
    sql`SELECT current_setting('transaction_read_only')::boolean AS "readOnly"`,
  );
  const brokers = brokerConfigs().map(({ name }) => {
    const clash = findClash(workers.flatMap(({ settings }) => settings[name] ?? []));
    if (clash) return { name, ...clash };
    const reports = workers.flatMap((worker) => worker.brokers[name] ?? []);
    const [telling] = reports.toSorted(
      (a, b) => MOST_TELLING_FIRST.indexOf(a.state) - MOST_TELLING_FIRST.indexOf(b.state),
    );
    return { name, ...(telling ?? { state: "down" as const, detail: "No worker is connected to it." }) };
  });
  return { readOnly: mode?.readOnly ?? false, workers: workers.length, brokers };
}
