import type { Binding, Exchange, Policy, Queue, Table } from "@/lib/broker/management/shapes";
import { formatCount, formatExactDuration } from "@/lib/support/format";
import { byName, type Topology } from "../vhost";
import { settingText } from "../wording";

export type Step =
  | { kind: "declare-exchange"; exchange: Exchange }
  | { kind: "declare-queue"; queue: Queue }
  | { kind: "bind"; binding: Binding }
  | { kind: "put-policy"; policy: Policy; replaces?: Policy; operator?: boolean }
  | { kind: "delete-policy"; policy: Policy }
  | { kind: "capture"; queue: string }
  | { kind: "create-rule"; queue: string; delayMs: number; maxRetries: number };

/** What a planner decides. */
export interface Draft {
  title: string;
  /** For the audit log. */
  subject: string;
  steps: Step[];
  warnings: string[];
}

export interface StepText {
  action: "add" | "change" | "remove";
  text: string;
  details: string[];
}

const sortedEntries = (table: Table): [string, unknown][] => Object.entries(table).sort(([a], [b]) => (a < b ? -1 : 1));

export const bindingId = ({ source, destination, destinationType, routingKey, arguments: table }: Binding): string =>
  JSON.stringify([source, destination, destinationType, routingKey, sortedEntries(table)]);

const valueText = (key: string, value: unknown): string =>
  value === undefined ? "not set" : settingText(key.replace(/^x-/, ""), value);

const tableText = (table: Table): string[] =>
  Object.entries(table).map(([key, value]) => `${key}: ${valueText(key, value)}`);

/** The keys in which two tables differ, as `key: old → new`. */
export function tableChanges(before: Table, after: Table): string[] {
  return Object.keys({ ...before, ...after })
    .filter((key) => JSON.stringify(before[key]) !== JSON.stringify(after[key]))
    .map((key) => `${key}: ${valueText(key, before[key])} → ${valueText(key, after[key])}`);
}

export const policyTable = ({ pattern, applyTo, priority, definition }: Policy): Table => ({
  pattern,
  "apply-to": applyTo,
  priority,
  ...definition,
});

export function bindingText({ source, destination, destinationType, routingKey }: Binding): string {
  return `${destinationType} "${destination}" to exchange "${source}"${routingKey && ` with key "${routingKey}"`}`;
}

const lifetime = ({ durable, autoDelete }: Queue | Exchange): string =>
  `${durable ? "durable" : "transient"}${autoDelete ? ", auto-delete" : ""}`;

export function describeStep(step: Step): StepText {
  const add = (text: string, table: Table = {}): StepText => ({ action: "add", text, details: tableText(table) });
  switch (step.kind) {
    case "declare-exchange":
      return add(
        `Declare ${lifetime(step.exchange)} ${step.exchange.type} exchange "${step.exchange.name}"`,
        step.exchange.arguments,
      );
    case "declare-queue":
      return add(`Declare ${lifetime(step.queue)} ${step.queue.type} queue "${step.queue.name}"`, step.queue.arguments);
    case "bind":
      return add(`Bind ${bindingText(step.binding)}`, step.binding.arguments);
    case "put-policy": {
      const what = `${step.operator ? "operator policy" : "policy"} "${step.policy.name}"`;
      if (!step.replaces) return add(`Create ${what}`, policyTable(step.policy));
      return {
        action: "change",
        text: `Change ${what}`,
        details: tableChanges(policyTable(step.replaces), policyTable(step.policy)),
      };
    }
    case "delete-policy":
      return {
        action: "remove",
        text: `Delete policy "${step.policy.name}"`,
        details: tableText(policyTable(step.policy)),
      };
    case "capture":
      return add(`Start capturing "${step.queue}"`);
    case "create-rule":
      return add(
        `Create a rule that retries failures of "${step.queue}" after ${formatExactDuration(step.delayMs)}, at most ${formatCount(step.maxRetries, "time")}`,
      );
  }
}

/** The topology as it would be after these steps. */
export function simulate(topology: Topology, steps: Step[]): Topology {
  const [queues, exchanges, bindings] = [[...topology.queues], [...topology.exchanges], [...topology.bindings]];
  const [policies, operatorPolicies] = [byName(topology.policies), byName(topology.operatorPolicies)];
  for (const step of steps) {
    if (step.kind === "declare-exchange") exchanges.push(step.exchange);
    else if (step.kind === "declare-queue") queues.push(step.queue);
    else if (step.kind === "bind") bindings.push(step.binding);
    else if (step.kind === "put-policy")
      (step.operator ? operatorPolicies : policies).set(step.policy.name, step.policy);
    else if (step.kind === "delete-policy") policies.delete(step.policy.name);
  }
  return {
    ...topology,
    queues,
    exchanges,
    bindings,
    policies: [...policies.values()],
    operatorPolicies: [...operatorPolicies.values()],
  };
}
