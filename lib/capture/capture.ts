import type { BrokerConfig } from "@/lib/broker/config";
import { startSignalledLoop } from "@/lib/db/signals";
import { readCeiling } from "@/lib/retention/storage";
import type { QueueReport, QueueStatuses } from "@/lib/status/queue-statuses";
import { readHold } from "@/lib/status/storage";
import { pollMs } from "@/lib/support/idle";
import { combine, type Service } from "@/lib/support/loop";
import type { LimitReader } from "./breakdowns";
import { startConsumer } from "./consumer";
import { environmentQueueKeeper } from "./environment-queues";
import type { Source } from "./source-schema";
import { listSources } from "./sources";
import { writeFailures } from "./store";

const POLL_MS = 10_000;
const CEILING_POLL_MS = 1000;

/** Another worker may know it. */
const unknownBroker = (name: string): QueueReport => ({
  status: "stalled",
  detail: `No AMQP_URL setting names the broker "${name}".`,
  standby: true,
});

/** Keeps one consumer running for each captured queue that is not paused, and none while storage is short. */
export function startCapture(configs: BrokerConfig[], readLimits: LimitReader, statuses: QueueStatuses): Service {
  const running = new Map<string, { source: Source; consumer: Service }>();
  /** The queues that should be captured and have no consumer here, so that this loop speaks for them. */
  let unserved: Source[] = [];
  const followSettings = environmentQueueKeeper(configs);

  function start(source: Source, config: BrokerConfig): void {
    const consumer = startConsumer(config, {
      queue: source.queue,
      hints: () => (running.get(source.id)?.source ?? source).hints,
      write: writeFailures,
      readLimits,
      statuses,
    });
    running.set(source.id, { source, consumer });
  }

  const loop = startSignalledLoop("captured queues", "sources", async () => {
    await followSettings();
    const wanted = (await listSources()).filter((source) => !source.paused);
    const hold = await readHold();
    const unwanted = [...running].filter(([id]) => hold || !wanted.some((source) => source.id === id));
    await combine(...unwanted.map(([, { consumer }]) => consumer)).stop();
    for (const [id] of unwanted) running.delete(id);

    const isWanted = ({ id }: Source): boolean => wanted.some((source) => source.id === id);
    for (const { broker, queue } of unserved.filter((source) => !isWanted(source)))
      statuses.set(broker, queue, undefined);
    for (const source of wanted) {
      const { broker, queue } = source;
      const entry = running.get(source.id);
      const config = configs.find(({ name }) => name === broker);
      if (hold) statuses.set(broker, queue, { status: "held", detail: hold });
      else if (entry) entry.source = source;
      else if (config) start(source, config);
      else statuses.set(broker, queue, unknownBroker(broker));
    }
    unserved = wanted.filter(({ id }) => !running.has(id));
    return pollMs((await readCeiling()) === "unset" ? POLL_MS : CEILING_POLL_MS);
  });

  return {
    async stop() {
      await loop.stop();
      await combine(...[...running.values()].map(({ consumer }) => consumer)).stop();
    },
  };
}
