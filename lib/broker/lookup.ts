import { readFileSync } from "node:fs";
import { invalid, Problem } from "@/lib/support/errors";
import { type BrokerConfig, brokerConfigs } from "./config";

/** The broker a request names, or the caller's first when it names none. Another team's is as good as unknown. */
export function findBroker(name?: string | null): BrokerConfig {
  const configs = brokerConfigs();
  const config = name ? configs.find((candidate) => candidate.name === name) : configs[0];
  if (configs.length === 0) throw new Problem(403, "Your access includes none of the brokers that Nixie connects to.");
  if (!config)
    throw invalid("broker", `No broker is named "${name}". Known: ${configs.map((c) => c.name).join(", ")}.`);
  return config;
}

export function tlsOptions({ tls }: BrokerConfig): { ca?: Buffer; cert?: Buffer; key?: Buffer } {
  const read = (path?: string): Buffer | undefined => (path ? readFileSync(path) : undefined);
  return { ca: read(tls.caFile), cert: read(tls.certFile), key: read(tls.keyFile) };
}
