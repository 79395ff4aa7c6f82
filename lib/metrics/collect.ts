import { Gauge, Registry } from "prom-client";
import { callerScope } from "@/lib/support/caller";
import { isLimited } from "@/lib/support/scope";
import { METRICS } from "./metrics";

/** Read from the database for each scrape, so every web process gives the same figures, for all workers. */
export async function collectMetrics(): Promise<Registry> {
  const registry = new Registry();
  for (const { name, help, isOverall, read } of METRICS) {
    if (isOverall && isLimited(callerScope())) continue;
    const samples = await read();
    // Without labels, a gauge that was never set would read 0.
    if (!samples[0]) continue;
    const labelNames = Object.keys(samples[0]).filter((key) => key !== "value");
    const gauge = new Gauge({ name: `nixie_${name}`, help, labelNames, registers: [registry] });
    for (const { value, ...labels } of samples) gauge.set(labels, value);
  }
  return registry;
}
