import type { Policy } from "@/lib/broker/management/shapes";
import type { View } from "./view";

export interface PolicyRow extends Policy {
  /** Operator policies are shown but changed only on the broker. */
  operator: boolean;
  /** It can apply to queues outside the caller's scope, so they cannot change it. */
  shared: boolean;
  /** The queues it is in force on. */
  wins: string[];
  /** The queues it matches and is not in force on. */
  loses: string[];
  exchanges: string[];
}

/** Highest priority first, and operator policies last. */
export function describePolicies({ topology, queues, exchanges, sight }: View): PolicyRow[] {
  const rows = new Map<Policy | undefined, PolicyRow>();
  for (const policies of [topology.policies, topology.operatorPolicies]) {
    for (const policy of policies.toSorted((a, b) => b.priority - a.priority || a.name.localeCompare(b.name))) {
      const operator = policies !== topology.policies;
      rows.set(policy, { ...policy, operator, shared: !sight.isOwnPolicy(policy), wins: [], loses: [], exchanges: [] });
    }
  }
  for (const { name, matching, policy, operatorPolicy } of queues.values()) {
    for (const candidate of matching) rows.get(candidate)?.[candidate === policy ? "wins" : "loses"].push(name);
    rows.get(operatorPolicy)?.wins.push(name);
  }
  for (const { name, policy } of exchanges.values()) rows.get(policy)?.exchanges.push(name);
  return [...rows.values()];
}
