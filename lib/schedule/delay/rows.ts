import { brokerConfigs } from "@/lib/broker/config";
import { readStops } from "@/lib/capture/setbacks";
import { prisma } from "@/lib/db/client";
import { readQueueStatuses } from "@/lib/status/queue-statuses";
import { ownSettings, readRunningSettings } from "@/lib/status/worker-settings";
import { type DelayExchange, intakeQueue, READY_MADE } from "./schemas";

/** Those of the configured brokers. Each has the ready-made one, even before it has a row. */
export async function readDelayExchanges(): Promise<DelayExchange[]> {
  const [rows, stopOf, statusOf] = await Promise.all([
    prisma().delayExchange.findMany({ orderBy: { name: "asc" } }),
    readStops(),
    readQueueStatuses(),
  ]);
  return brokerConfigs().flatMap(({ name: broker }) => {
    const own = rows.filter((row) => row.broker === broker);
    const readyMade = own.find(({ name }) => name === READY_MADE) ?? {
      broker,
      name: READY_MADE,
      target: "",
      enabled: false,
      fromEnvironment: false,
    };
    return [readyMade, ...own.filter((row) => row !== readyMade)].map((row): DelayExchange => {
      if (!row.enabled && !row.fromEnvironment) return { ...row, stopped: false, status: "paused", statusDetail: null };
      const stop = stopOf(broker, intakeQueue(row.name));
      if (stop) return { ...row, enabled: true, stopped: true, status: "stalled", statusDetail: stop };
      return { ...row, enabled: true, stopped: false, ...statusOf(broker, intakeQueue(row.name)) };
    });
  });
}

/** The ready-made exchange is on when the settings of this worker, or of any that runs, say so. */
export async function adoptEnvironment(): Promise<void> {
  for (const [name, own] of Object.entries(ownSettings(brokerConfigs()))) {
    const on = [own, ...(await readRunningSettings(name))].some(({ delayExchange }) => delayExchange);
    const key = { broker: name, name: READY_MADE };
    await prisma().delayExchange.upsert({
      where: { broker_name: key },
      create: { ...key, target: "", enabled: false, fromEnvironment: on },
      update: { fromEnvironment: on },
    });
  }
}
