import { capabilitiesOf } from "@/lib/broker/capabilities";
import type { Exchange, Queue, Table } from "@/lib/broker/management/shapes";
import { invalid } from "@/lib/support/errors";
import { queueType } from "../product";
import { portableExchange } from "../routing";
import { linkVhost, type Vhost, type VhostQueue } from "../vhost";
import { listText, SETTING_KEYS } from "../wording";
import type { ChangeInput, ChangeOf } from "./change";
import { ownPolicy, requireQueue, withoutKeys } from "./parts";
import { bindingId, bindingText, type Draft, type Step, simulate, tableChanges } from "./steps";

/** A declaration that the broker would refuse, because the object exists in another form. */
export interface Clash {
  explanation: string;
  /** The policy that would have the same effect, where one can. */
  instead?: ChangeInput;
}

export type DeclareDraft = Draft & { clash?: Clash };

const queueTable = (vhost: Vhost, queue: Queue): Table => ({
  type: queueType(vhost.product, queue),
  durable: queue.durable,
  "auto-delete": queue.autoDelete,
  ...withoutKeys(queue.arguments, ["x-queue-type"]),
});

const exchangeTable = (exchange: Exchange): Table => ({
  type: exchange.type,
  durable: exchange.durable,
  "auto-delete": exchange.autoDelete,
  internal: exchange.internal,
  ...exchange.arguments,
});

export const queueDifferences = (vhost: Vhost, present: Queue, wanted: Queue): string[] =>
  tableChanges(queueTable(vhost, present), queueTable(vhost, wanted));

export const exchangeDifferences = ({ product }: Vhost, present: Exchange, wanted: Exchange): string[] =>
  tableChanges(exchangeTable(portableExchange(product, present)), exchangeTable(portableExchange(product, wanted)));

const clashText = (what: string, differences: string[]): string =>
  `${what} already exists with other settings (${differences.join("; ")}). A broker cannot change them after the declaration.`;

const asChange = (step: Step): ChangeInput | undefined =>
  step.kind === "put-policy" ? ({ kind: step.kind, ...step.policy } as ChangeInput) : undefined;

function explainQueueClash(vhost: Vhost, present: VhostQueue, wanted: Queue, differences: string[]): Clash {
  const policyFor = (keys: string[]): Step =>
    ownPolicy(vhost, "queues", present.name, present.matching, {
      ...present.policy?.definition,
      ...Object.fromEntries(keys.map((key) => [key, wanted.arguments[`x-${key}`]])),
    });
  const asked = SETTING_KEYS.filter(
    (key) => `x-${key}` in wanted.arguments && wanted.arguments[`x-${key}`] !== present.arguments[`x-${key}`],
  );
  // Tried out, since the present arguments win over some of a policy's keys and the queue's type rules out others.
  const candidates = asked.filter(
    (key) =>
      key !== "delivery-limit" || present.type === "quorum" || capabilitiesOf(vhost.product).classicDeliveryLimit,
  );
  const { settings } = requireQueue(
    linkVhost(simulate({ ...vhost.topology, queues: [present] }, [policyFor(candidates)])),
    present.name,
  );
  const possible = candidates.filter((key) => settings[key]?.value === wanted.arguments[`x-${key}`]);

  const sentences = [clashText(`Queue "${present.name}"`, differences)];
  if (possible.length > 0)
    sentences.push(`A policy can set ${listText(possible)} instead, without touching the queue or its messages.`);
  if (possible.length < differences.length) {
    sentences.push(
      `${possible.length > 0 ? "For the rest," : "No policy can do this, so"} you must delete the queue and declare it again.`,
    );
  }
  return { explanation: sentences.join(" "), instead: possible.length > 0 ? asChange(policyFor(possible)) : undefined };
}

export function planDeclareQueue(vhost: Vhost, { kind, ...given }: ChangeOf<"declare-queue">): DeclareDraft {
  const queue: Queue = { ...given, exclusive: false };
  const exchange = queue.arguments["x-dead-letter-exchange"];
  if (queue.type !== "classic" && (!queue.durable || queue.autoDelete)) {
    throw invalid("durable", `A ${queue.type} queue is always durable and never auto-delete.`);
  }
  if (exchange === undefined && "x-dead-letter-routing-key" in queue.arguments) {
    throw invalid("arguments.x-dead-letter-routing-key", "A dead-letter routing key needs a dead-letter exchange.");
  }
  const draft = { title: `Declare queue "${queue.name}"`, subject: `queue ${queue.name}`, steps: [], warnings: [] };
  const present = vhost.queues.get(queue.name);
  // Unless the type is spelled out, the broker takes the vhost's default. A broker without types would instead take it for
  // an argument like any other, and refuse an application that declares the queue without it.
  const type = capabilitiesOf(vhost.product).quorumQueues && { "x-queue-type": queue.type };
  const typed = { ...queue, arguments: { ...type, ...queue.arguments } };
  if (!present) return { ...draft, steps: [{ kind, queue: typed }] };
  const differences = queueDifferences(vhost, present, queue);
  return differences.length === 0 ? draft : { ...draft, clash: explainQueueClash(vhost, present, queue, differences) };
}

export function planDeclareExchange(vhost: Vhost, { kind, ...exchange }: ChangeOf<"declare-exchange">): DeclareDraft {
  const draft = {
    title: `Declare exchange "${exchange.name}"`,
    subject: `exchange ${exchange.name}`,
    steps: [],
    warnings: [],
  };
  const present = vhost.exchanges.get(exchange.name);
  if (!present) return { ...draft, steps: [{ kind, exchange }] };
  const differences = exchangeDifferences(vhost, present, exchange);
  if (differences.length === 0) return draft;

  const explanation = clashText(`Exchange "${exchange.name}"`, differences);
  const alternate = exchange.arguments["alternate-exchange"];
  if (alternate === undefined || "alternate-exchange" in present.arguments) return { ...draft, clash: { explanation } };
  const definition = { ...present.policy?.definition, "alternate-exchange": alternate };
  const instead = asChange(
    ownPolicy(vhost, "exchanges", exchange.name, present.policy ? [present.policy] : [], definition),
  );
  return { ...draft, clash: { explanation: `${explanation} A policy can set alternate-exchange instead.`, instead } };
}

export function planDeclareBinding(vhost: Vhost, { kind: _, ...binding }: ChangeOf<"declare-binding">): Draft {
  const { source, destination, destinationType } = binding;
  const exchange = vhost.exchanges.get(source);
  if (!exchange) throw invalid("source", `Exchange "${source}" does not exist.`);
  if (!(destinationType === "queue" ? vhost.queues : vhost.exchanges).has(destination)) {
    throw invalid("destination", `There is no ${destinationType} named "${destination}".`);
  }
  const bound = exchange.bindings.some((other) => bindingId(other) === bindingId(binding));
  return {
    title: `Bind ${bindingText(binding)}`,
    subject: `${destinationType} ${destination}`,
    steps: bound ? [] : [{ kind: "bind", binding }],
    warnings: [],
  };
}
