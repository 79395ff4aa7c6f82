import { findBroker } from "@/lib/broker/lookup";
import { startConsumer } from "@/lib/capture/consumer";
import { startSignalledLoop } from "@/lib/db/signals";
import type { QueueStatuses } from "@/lib/status/queue-statuses";
import { DISK_REASON, isDiskShort } from "@/lib/status/storage";
import { pollMs } from "@/lib/support/idle";
import { combine, type Service } from "@/lib/support/loop";
import { readQueueFacts } from "@/lib/topology/queue-facts";
import { declareDelayExchange } from "./declare";
import { adoptEnvironment, readDelayExchanges } from "./rows";
import { type DelayExchange, intakeQueue } from "./schemas";
import { delayedMessageWriter } from "./store";

const POLL_MS = 30_000;
const HELD = { status: "held", detail: DISK_REASON } as const;

function consume(exchange: DelayExchange, statuses: QueueStatuses): Service {
  return startConsumer(findBroker(exchange.broker), {
    queue: intakeQueue(exchange.name),
    hints: () => ({}),
    write: delayedMessageWriter(exchange),
    readLimits: readQueueFacts,
    prepare: (connection) => declareDelayExchange((work) => connection.withChannel(work), exchange.name),
    statuses,
  });
}

/** Keeps one consumer running for each delay exchange that is on, and none while the disk is nearly full. */
export function startDelayExchanges(statuses: QueueStatuses): Service {
  const running = new Map<string, Service>();
  let adopted = false;

  const loop = startSignalledLoop("delay exchanges", "delay exchanges", async () => {
    if (!adopted) await adoptEnvironment();
    adopted = true;
    const enabled = (await readDelayExchanges()).filter((exchange) => exchange.enabled);
    const held = await isDiskShort();
    const wanted = new Map(
      (held ? [] : enabled).map((each) => [JSON.stringify([each.broker, each.name, each.target]), each]),
    );
    for (const [id, consumer] of running) {
      if (wanted.has(id)) continue;
      await consumer.stop();
      running.delete(id);
    }
    for (const [id, exchange] of wanted) if (!running.has(id)) running.set(id, consume(exchange, statuses));
    if (held) for (const { broker, name } of enabled) statuses.set(broker, intakeQueue(name), HELD);
    return pollMs(POLL_MS);
  });

  return {
    async stop() {
      await loop.stop();
      await combine(...running.values()).stop();
    },
  };
}
