import { startAlerts } from "@/lib/alerts/service";
import { brokerConfigs } from "@/lib/broker/config";
import { closeSideConnections } from "@/lib/broker/side-connection";
import { startCapture } from "@/lib/capture/capture";
import { discardOldReceipts } from "@/lib/capture/receipts";
import { startCauseSorting } from "@/lib/causes/learning";
import { startListening } from "@/lib/db/signals";
import { startDispatcher } from "@/lib/dispatch/dispatcher";
import { discardOldDrafts } from "@/lib/jobs/freeze";
import { startJobRunner } from "@/lib/jobs/runner";
import { refreshStatistics } from "@/lib/records/statistics";
import { foldTotals } from "@/lib/records/totals";
import { startRetention } from "@/lib/retention/service";
import { startRules } from "@/lib/rules/service";
import { startSchedules } from "@/lib/schedule/service";
import { startIndexer } from "@/lib/search/indexer";
import { startHeartbeat } from "@/lib/status/heartbeat";
import { joinWorkers } from "@/lib/status/join";
import { QueueStatuses } from "@/lib/status/queue-statuses";
import { isDiskShort, startDiskWatch } from "@/lib/status/storage";
import { noteActivity, pollMs } from "@/lib/support/idle";
import { combine, type Loop, type Service, startLoop } from "@/lib/support/loop";
import { readQueueFacts } from "@/lib/topology/queue-facts";
import { adoptSecretKey } from "./stored-secrets";

function every(ms: () => number, name: string, work: () => Promise<void>): Service {
  return startLoop(name, () => work().then(ms));
}

/** Everything a worker does. Any number of workers may share one database. */
export async function startServices(): Promise<Service> {
  const configs = brokerConfigs();
  await adoptSecretKey();
  const workerId = await joinWorkers(configs);
  const dispatchers = new Map(configs.map((config) => [config.name, startDispatcher(config, onBrokerChange)]));
  const statuses = new QueueStatuses(() => heartbeat.wake());
  const heartbeat: Loop = startHeartbeat(
    workerId,
    configs,
    () => Object.fromEntries([...dispatchers].map(([name, { status }]) => [name, status()])),
    statuses,
  );

  function onBrokerChange(): void {
    noteActivity();
    heartbeat.wake();
  }

  const services = combine(
    heartbeat,
    ...dispatchers.values(),
    startListening(),
    startCapture(configs, readQueueFacts, statuses),
    startJobRunner(),
    startSchedules(statuses),
    startRules(),
    startRetention(),
    startDiskWatch(),
    startAlerts(),
    startCauseSorting(),
    startIndexer(isDiskShort),
    every(() => pollMs(10_000), "totals", foldTotals),
    every(() => pollMs(10_000), "statistics", refreshStatistics),
    every(() => 600_000, "old receipts", discardOldReceipts),
    every(() => 600_000, "old previews", discardOldDrafts),
  );

  return {
    async stop() {
      await services.stop();
      await closeSideConnections();
    },
  };
}
