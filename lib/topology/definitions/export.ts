import { capabilitiesOf } from "@/lib/broker/capabilities";
import {
  type Binding,
  bindingJson,
  exchangeJson,
  policyJson,
  queueJson,
  type Table,
} from "@/lib/broker/management/shapes";
import { portableExchange } from "../routing";
import type { Topology } from "../vhost";
import type { View } from "../view";

export const isBrokers = (name: string): boolean => name === "" || name.startsWith("amq.");

/**
 * Built from the topology alone, so that no user, password hash or shovel URI can get in. It names the vhost
 * throughout, so RabbitMQ takes it both as a whole broker's definitions and as any one vhost's.
 */
export function exportDefinitions(topology: Topology): Table {
  const { product, vhost } = topology;
  const queues = topology.queues.filter(({ name, exclusive }) => !exclusive && !isBrokers(name));
  const queueNames = new Set(queues.map(({ name }) => name));
  const exported = (binding: Binding): boolean =>
    binding.destinationType === "exchange" || queueNames.has(binding.destination);
  const inVhost = (objects: Table[]): Table[] => objects.map((object) => ({ vhost, ...object }));
  return {
    [capabilitiesOf(product).versionField]: product.version,
    vhosts: [{ name: vhost }],
    parameters: inVhost(
      topology.operatorPolicies
        .map(policyJson)
        .map(({ name, ...value }) => ({ component: "operator_policy", name, value })),
    ),
    policies: inVhost(topology.policies.map(policyJson)),
    queues: inVhost(queues.map(queueJson)),
    exchanges: inVhost(
      topology.exchanges
        // LavinMQ makes an exchange for MQTT in every vhost, of a type that nobody can declare.
        .filter(({ name, type }) => !isBrokers(name) && type !== "mqtt")
        .map((exchange) => portableExchange(product, exchange))
        .map(exchangeJson),
    ),
    bindings: inVhost(topology.bindings.filter(exported).map(bindingJson)),
  };
}

/** A policy that the caller shares with others is left out, as importing it would change their queues. */
export function exportView({ topology, sight }: View): Table {
  const [policies, operatorPolicies] = [
    topology.policies.filter(sight.isOwnPolicy),
    topology.operatorPolicies.filter(sight.isOwnPolicy),
  ];
  return exportDefinitions({ ...topology, policies, operatorPolicies });
}
