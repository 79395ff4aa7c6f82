import type { Policy } from "@/lib/broker/management/shapes";
import type { Vhost } from "./vhost";

export interface PolicyRow extends Policy {
  /** Operator policies are shown but changed only on the broker. */
  operator: boolean;
  /** The queues it is in force on. */
  wins: string[];
  /** The queues it matches and is not in force on. */
  loses: string[];
  exchanges: string[];
}

/** Highest priority first, and operator policies last. */
export function describePolicies({ topology, queues, exchanges }: Vhost): PolicyRow[] {
  const rows = new Map<Policy | undefined, PolicyRow>();
  for (const policies of [topology.policies, topology.operatorPolicies]) {
    for (const policy of policies.toSorted((a, b) => b.priority - a.priority || a.name.localeCompare(b.name))) {
      rows.set(policy, { ...policy, operator: policies !== topology.policies, wins: [], loses: [], exchanges: [] });
    }
  }
  for (const { name, matching, policy, operatorPolicy } of queues.values()) {
    for (const candidate of matching) rows.get(candidate)?.[candidate === policy ? "wins" : "loses"].push(name);
    rows.get(operatorPolicy)?.wins.push(name);
  }
  for (const { name, policy } of exchanges.values()) rows.get(policy)?.exchanges.push(name);
  return [...rows.values()];
}
