import { capabilitiesOf } from "@/lib/broker/capabilities";
import { conflict } from "@/lib/support/errors";
import { bindingsIgnoringHeaders, canWiden, withXHeaders } from "../doctor/bindings";
import { droppingKeys } from "../doctor/drops";
import { shadowedRoute } from "../doctor/policies";
import { canBindCatcher, lastAlternate, losingExits } from "../doctor/routes";
import type { Exit } from "../flow";
import { routingType } from "../routing";
import type { Survey } from "../survey";
import type { VhostExchange, VhostQueue } from "../vhost";
import { listText } from "../wording";
import type { ChangeOf } from "./change";
import {
  copyWarning,
  ensureBinding,
  ensureCapture,
  ensureCatcher,
  ensureHoldingQueue,
  ownName,
  ownPolicy,
  requireQueue,
  withoutKeys,
} from "./parts";
import type { Draft, Step } from "./steps";

type Repair = Pick<Draft, "steps" | "warnings">;

function createMissingExchange(survey: Survey, queue: VhostQueue, exchange: string): Repair {
  return {
    steps: ensureCatcher(survey, exchange, ownName("dlq", exchange), queue),
    warnings: [
      `An application that later declares "${exchange}" as anything but a durable fanout will be refused. If an application needs it as another type, declare it with that type yourself instead.`,
    ],
  };
}

function createMissingQueue(survey: Survey, queue: VhostQueue): Repair {
  const name = queue.settings["dead-letter-routing-key"]?.value;
  if (!name || name.startsWith("amq."))
    throw conflict(
      `"${queue.name}" names no queue that its dead letters could go to. Give it a dead-letter routing key.`,
    );
  return {
    steps: [...ensureHoldingQueue(survey, name, queue), ...ensureCapture(survey, name)],
    warnings: [`An application that later declares "${name}" with other arguments will be refused.`],
  };
}

function catchOnExchange(survey: Survey, queue: VhostQueue, first: VhostExchange, losing: Exit[]): Repair {
  const type = routingType(first);
  const bindable = canBindCatcher(first, losing);
  if (bindable) {
    const holder = ownName("dlq", queue.name);
    const keys = new Set(losing.map((exit) => (type === "fanout" ? "" : exit.keys.text)));
    return {
      steps: [
        ...ensureHoldingQueue(survey, holder, queue),
        ...[...keys].flatMap((key) => ensureBinding(survey, first.name, holder, key)),
        ...ensureCapture(survey, holder),
      ],
      warnings: [
        `Whatever else reaches "${first.name}"${type === "fanout" ? "" : " with these keys"} will be captured too.`,
      ],
    };
  }
  const last = lastAlternate(survey, first, losing);
  if (last === undefined) {
    throw conflict(
      `Nixie cannot add a route to "${first.name}" that takes only the lost dead letters. Bind a queue where their route now ends.`,
    );
  }
  const exchange = survey.exchanges.get(last);
  if (!exchange) return createMissingExchange(survey, queue, last);
  const alternate = ownName("unrouted", exchange.name);
  const definition = { ...exchange.policy?.definition, "alternate-exchange": alternate };
  return {
    steps: [
      ...ensureCatcher(survey, alternate, alternate, queue),
      ownPolicy(survey, "exchanges", exchange.name, exchange.policy ? [exchange.policy] : [], definition),
    ],
    warnings: [
      `Everything that "${exchange.name}" cannot route will be captured, and no longer returned to a publisher that asks for it.`,
      ...copyWarning(exchange),
    ],
  };
}

export function planCatchDeadLetters(survey: Survey, { queue: name }: ChangeOf<"catch-dead-letters">): Draft {
  const queue = requireQueue(survey, name);
  const target = queue.settings["dead-letter-exchange"]?.value;
  const losing = losingExits(survey, queue);
  if (target === undefined || losing.length === 0) throw conflict(`"${name}" has no broken dead-letter route.`);
  const exchange = survey.exchanges.get(target);
  const about = { title: `Catch the dead letters of "${name}"`, subject: `queue ${name}` };
  if (!exchange) return { ...about, ...createMissingExchange(survey, queue, target) };
  return {
    ...about,
    ...(target === "" ? createMissingQueue(survey, queue) : catchOnExchange(survey, queue, exchange, losing)),
  };
}

/** Brings back only the route: the shadowed policy's TTL or length limit could drop messages at once. */
export function planRestoreDeadLettering(survey: Survey, { queue: name }: ChangeOf<"restore-dead-lettering">): Draft {
  const queue = requireQueue(survey, name);
  const shadowed = shadowedRoute(queue);
  if (!shadowed) throw conflict(`No shadowed policy would give "${name}" a dead-letter exchange.`);
  const route = Object.entries(shadowed.definition).filter(
    ([key]) => key === "dead-letter-exchange" || key === "dead-letter-routing-key",
  );
  return {
    title: `Restore dead-lettering for "${name}"`,
    subject: `queue ${name}`,
    steps: [
      ownPolicy(survey, "queues", name, queue.matching, { ...queue.policy?.definition, ...Object.fromEntries(route) }),
    ],
    warnings: copyWarning(queue),
  };
}

export function planKeepDeadLetters(survey: Survey, { queue: name }: ChangeOf<"keep-dead-letters">): Draft {
  const queue = requireQueue(survey, name);
  const dropping = droppingKeys(survey, queue);
  const inForce = queue.policy?.definition ?? {};
  const lift = dropping.some((key) => key in inForce);
  const fixed = dropping.filter(
    (key) => `x-${key}` in queue.arguments || key in (queue.operatorPolicy?.definition ?? {}),
  );
  const capture = survey.roleOf(name) === "dead-letter" && queue.consumers === 0 && !queue.autoDelete;
  // Merely leaving the delivery limit out would bring in the broker's default, which may be lower.
  const unlimited = dropping.includes("delivery-limit") &&
    capabilitiesOf(survey.product).negativeDeliveryLimit === "unlimited" && { "delivery-limit": -1 };
  const steps: Step[] = [
    ...(lift
      ? [ownPolicy(survey, "queues", name, queue.matching, { ...withoutKeys(inForce, dropping), ...unlimited })]
      : []),
    ...(capture ? ensureCapture(survey, name) : []),
  ];
  const warnings = lift ? copyWarning(queue) : [];
  if (fixed.length > 0) {
    warnings.push(
      `No policy can lift its ${listText(fixed)}, because that comes from an argument or an operator policy. Messages can still be lost while Nixie is stopped.`,
    );
  }
  if (!queue.durable)
    warnings.push(
      `"${name}" will still vanish when the broker restarts. To make it durable, delete it and declare it again.`,
    );
  return { title: `Keep the dead letters in "${name}"`, subject: `queue ${name}`, steps, warnings };
}

export function planMatchXHeaders(survey: Survey, { exchange, destination }: ChangeOf<"match-x-headers">): Draft {
  const source = survey.exchanges.get(exchange);
  const bindings = (source ? bindingsIgnoringHeaders(source) : []).filter(
    (binding) => binding.destination === destination && canWiden(survey, binding),
  );
  if (bindings.length === 0)
    throw conflict(`No binding from "${exchange}" to "${destination}" can safely be made to match x- headers.`);
  return {
    title: `Match x- headers for "${destination}"`,
    subject: `exchange ${exchange}`,
    steps: bindings.map((binding) => ({ kind: "bind", binding: withXHeaders(binding) })),
    warnings: [
      "The present binding stays, since the application may declare it again. A message that matches both is delivered once.",
    ],
  };
}
