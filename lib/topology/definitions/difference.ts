import type { Policy } from "@/lib/broker/management/shapes";
import { exchangeDifferences, queueDifferences } from "../changes/declare";
import { checkPolicy } from "../changes/policies";
import { bindingId, bindingText, type Draft, policyTable, type Step, tableChanges } from "../changes/steps";
import { byName, type Topology, type Vhost } from "../vhost";
import { isBrokers } from "./export";

/** What importing `wanted` would add or change. Nothing is deleted, and what exists in another form is left alone. */
export function planImport(vhost: Vhost, wanted: Topology): Draft & { unchanged: number } {
  const steps: Step[] = [];
  const warnings: string[] = [];
  let unchanged = 0;

  function compare(what: string, differences: string[]): void {
    if (differences.length === 0) unchanged++;
    else warnings.push(`${what} exists in another form and is left as it is (${differences.join("; ")}).`);
  }

  function putPolicies(policies: Policy[], present: Map<string, Policy>, operator: boolean): void {
    for (const policy of byName(policies).values()) {
      checkPolicy(vhost, policy);
      const replaces = present.get(policy.name);
      if (replaces && tableChanges(policyTable(replaces), policyTable(policy)).length === 0) unchanged++;
      else steps.push({ kind: "put-policy", policy, replaces, operator });
    }
  }

  const exchanges = byName(wanted.exchanges.filter(({ name }) => !isBrokers(name)));
  for (const exchange of exchanges.values()) {
    const present = vhost.exchanges.get(exchange.name);
    if (present) compare(`Exchange "${exchange.name}"`, exchangeDifferences(present, exchange));
    else steps.push({ kind: "declare-exchange", exchange });
  }

  const queues = byName(wanted.queues.filter(({ name }) => !isBrokers(name)));
  for (const queue of queues.values()) {
    const present = vhost.queues.get(queue.name);
    if (present) compare(`Queue "${queue.name}"`, queueDifferences(vhost, present, queue));
    else steps.push({ kind: "declare-queue", queue });
  }

  const bound = new Set(vhost.topology.bindings.map(bindingId));
  const hasExchange = (name: string): boolean => exchanges.has(name) || vhost.exchanges.has(name);
  const hasQueue = (name: string): boolean => queues.has(name) || vhost.queues.has(name);
  for (const [id, binding] of new Map(wanted.bindings.map((each) => [bindingId(each), each]))) {
    const hasDestination = binding.destinationType === "queue" ? hasQueue : hasExchange;
    if (bound.has(id)) unchanged++;
    else if (hasExchange(binding.source) && hasDestination(binding.destination)) steps.push({ kind: "bind", binding });
    else
      warnings.push(
        `The binding of ${bindingText(binding)} is skipped: one of its ends is neither in the file nor on the broker.`,
      );
  }

  // Last, so that a policy's TTL meets a finished dead-letter route.
  putPolicies(wanted.policies, byName(vhost.topology.policies), false);
  putPolicies(wanted.operatorPolicies, byName(vhost.topology.operatorPolicies), true);

  const target = vhost.topology.vhost;
  return { title: `Import definitions into vhost "${target}"`, subject: `vhost ${target}`, steps, warnings, unchanged };
}
