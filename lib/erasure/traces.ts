// What is left of records once they are erased. Each step finds its own work, so after a crash all of them simply run again.
import { sortInTurn } from "@/lib/causes/refiling";
import { transaction } from "@/lib/db/sql";
import { clearAlerts } from "./alerts";
import { lastOfTheirError, markEmptyCauses, removeCauses, withoutArrivals } from "./causes";
import { clearHistory } from "./history";
import { clearJobs } from "./jobs";
import { addCleared, type Plan, readPlan } from "./plan";
import { endEmptyWaits } from "./records";
import { clearTexts } from "./texts";
import type { Values } from "./values";

export async function clearTraces(plan: Plan, values: Values): Promise<void> {
  const { jobId } = plan;
  await transaction(async (tx) => addCleared(tx, jobId, await clearTexts(tx, plan, values)));
  // An announcement has just taken its other messages with it.
  const touched = (await readPlan(jobId))?.causes ?? [];
  const empty = await transaction((tx) => markEmptyCauses(tx, touched, values));
  const free = await transaction((tx) => withoutArrivals(tx, empty));
  // Together, since only the causes tell which alerts and jobs quote them.
  await sortInTurn(async (tx) => {
    const gone = await lastOfTheirError(tx, free);
    await clearAlerts(tx, jobId, gone, values);
    const jobs = await clearJobs(tx, jobId, gone, values);
    await addCleared(tx, jobId, { jobs, causes: await removeCauses(tx, free, values) });
  });
  await transaction((tx) => clearHistory(tx, values));
  await transaction(endEmptyWaits);
}
