import type { Binding, Exchange, Policy, Queue, Table } from "@/lib/broker/management/shapes";
import { callerScope } from "@/lib/support/caller";
import { hasWholeBroker } from "@/lib/support/scope";
import type { Setting, Settings } from "./settings";
import { FULL_SIGHT, limitedSight, type Sight } from "./sight";
import type { Survey } from "./survey";
import { byName, type Vhost, type VhostExchange, type VhostQueue } from "./vhost";
import { HIDDEN } from "./wording";

/** A vhost as the caller may see it. Everything but `whole` can be shown to them as it is. */
export interface View extends Vhost {
  broker: string;
  roleOf: Survey["roleOf"];
  sight: Sight;
  /** For analyses, which would be wrong about a part of a vhost. What they say must pass through `sight`. */
  whole: Survey;
}

/** A pattern that others share can name their queues. One without a word, such as `.*`, cannot. */
export const shownPolicy = (sight: Sight, policy: Policy): Policy => ({
  ...policy,
  name: sight.name(policy.name),
  pattern: sight.isOwnPolicy(policy) || !/[\p{L}\p{N}]/u.test(policy.pattern) ? policy.pattern : HIDDEN,
  definition: sight.table(policy.definition, !sight.isOwnPolicy(policy)),
});

function shownSettings(sight: Sight, settings: Settings): Settings {
  const shown = ({ value, source, policy }: Setting<unknown>): Setting<unknown> => ({
    value: typeof value === "string" ? sight.name(value) : value,
    source,
    policy: policy && sight.name(policy),
  });
  return Object.fromEntries(Object.entries(settings).map(([key, setting]) => [key, setting && shown(setting)]));
}

function narrow(survey: Survey, sight: Sight): Vhost {
  const { product, vhost, policies, operatorPolicies } = survey.topology;
  const shownPolicies = new Map<Policy | undefined, Policy>(
    [...policies, ...operatorPolicies].filter(sight.seesPolicy).map((policy) => [policy, shownPolicy(sight, policy)]),
  );
  const among = (all: Policy[]): Policy[] => all.flatMap((policy) => shownPolicies.get(policy) ?? []);
  const leadsInSight = ({ destination, destinationType }: Binding): boolean =>
    destinationType === "queue" ? sight.isOwnQueue(destination) : sight.seesExchange(destination);
  const shownBinding = (binding: Binding): Binding => ({
    ...binding,
    source: sight.name(binding.source),
    routingKey: sight.name(binding.routingKey),
    arguments: sight.table(binding.arguments),
  });

  const shownArguments = ({ name, arguments: table }: Queue | Exchange): Table =>
    sight.table(table, !sight.isOwnName(name));

  const queues = [...survey.queues.values()]
    .filter(({ name }) => sight.isOwnQueue(name))
    .map(
      (queue): VhostQueue => ({
        ...queue,
        arguments: shownArguments(queue),
        settings: shownSettings(sight, queue.settings),
        policy: shownPolicies.get(queue.policy),
        operatorPolicy: shownPolicies.get(queue.operatorPolicy),
        matching: among(queue.matching),
        bindings: queue.bindings.map(shownBinding),
      }),
    );
  const exchanges = [...survey.exchanges.values()]
    .filter(({ name }) => sight.seesExchange(name))
    .map(
      (exchange): VhostExchange => ({
        ...exchange,
        arguments: shownArguments(exchange),
        policy: shownPolicies.get(exchange.policy),
        alternate: exchange.alternate && (sight.seesExchange(exchange.alternate) ? exchange.alternate : HIDDEN),
        bindings: exchange.bindings.filter(leadsInSight).map(shownBinding),
      }),
    );
  const declared = <T extends Queue | Exchange>(all: T[], sees: (name: string) => boolean): T[] =>
    all.filter(({ name }) => sees(name)).map((each) => ({ ...each, arguments: shownArguments(each) }));
  return {
    product,
    queues: byName(queues),
    exchanges: byName(exchanges),
    captured: new Set([...survey.captured].filter(sight.isOwnQueue)),
    topology: {
      product,
      vhost,
      queues: declared(survey.topology.queues, sight.isOwnQueue),
      exchanges: declared(survey.topology.exchanges, sight.seesExchange),
      bindings: exchanges.flatMap(({ bindings }) => bindings),
      policies: among(policies),
      operatorPolicies: among(operatorPolicies),
    },
  };
}

export function viewOf(survey: Survey, broker: string): View {
  const { topology, product, queues, exchanges, captured, roleOf } = survey;
  if (hasWholeBroker(callerScope(), broker))
    return { topology, product, queues, exchanges, captured, broker, roleOf, sight: FULL_SIGHT, whole: survey };
  const sight = limitedSight(survey, callerScope(), broker);
  return { ...narrow(survey, sight), broker, roleOf, sight, whole: survey };
}
