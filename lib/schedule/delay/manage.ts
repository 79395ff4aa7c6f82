import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { AuditVerb } from "@/lib/access/audit-terms";
import type { Actor } from "@/lib/access/permissions";
import type { BrokerConfig } from "@/lib/broker/config";
import { brokerReason } from "@/lib/broker/connection";
import { findBroker } from "@/lib/broker/lookup";
import { listBindings, readExchange } from "@/lib/broker/management/read";
import { exchangeExists, readQueue } from "@/lib/broker/passive";
import { askBroker } from "@/lib/broker/side-connection";
import { resumeStopped } from "@/lib/capture/setbacks";
import { prisma } from "@/lib/db/client";
import { scopeChecked } from "@/lib/db/scoping";
import { signal } from "@/lib/db/signals";
import { type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { internalRefusal } from "@/lib/schedule/internal-exchanges";
import { callerScope, unscoped } from "@/lib/support/caller";
import { groupBy } from "@/lib/support/collections";
import { conflict, invalid, notFound, Problem } from "@/lib/support/errors";
import { hasQueue, hasWholeBroker } from "@/lib/support/scope";
import { requireDestination } from "@/lib/topology/destinations";
import { declareDelayExchange } from "./declare";
import { readDelayExchanges } from "./rows";
import {
  type CheckedDelayExchange,
  type DelayExchange,
  type DelayExchangeRef,
  intakeQueue,
  type newDelayExchangeSchema,
  READY_MADE,
} from "./schemas";

const MANAGEMENT_MS = 2000;

export async function listDelayExchanges(): Promise<CheckedDelayExchange[]> {
  const byBroker = [...groupBy(await readDelayExchanges(), ({ broker }) => broker)];
  const checked = byBroker.map(async ([broker, exchanges]) => {
    const bindings = await unscoped(() => listBindings(findBroker(broker))).catch(() => null);
    return exchanges.map((exchange) => {
      const bound = bindings?.filter(({ source }) => source === exchange.name).map(({ destination }) => destination);
      const others = bound?.filter(
        (name) => name !== intakeQueue(exchange.name) && hasQueue(callerScope(), broker, name),
      );
      return { ...exchange, bypassing: others ? [...new Set(others)] : null };
    });
  });
  return (await Promise.all(checked)).flat();
}

/** Whoever publishes to a delay exchange picks the key, so a team's own must lead to its queues with any key. */
async function requireOwn({ broker, name, target }: Pick<DelayExchange, "broker" | "name" | "target">): Promise<void> {
  if (hasWholeBroker(callerScope(), broker)) return;
  if (target === "")
    throw new Problem(
      403,
      "Your access is limited to some queues, and the default exchange leads to all of them.",
      "target",
    );
  if (!hasQueue(callerScope(), broker, name))
    throw new Problem(
      403,
      `The name "${name}" does not fit the queue patterns that your access is limited to.`,
      "name",
    );
  await requireDestination(broker, { exchange: target }, "target");
}

function unreachable(error: unknown): never {
  throw error instanceof Problem ? error : new Problem(502, `The broker did not do it: ${brokerReason(error)}`);
}

async function announce(
  tx: Transaction,
  actor: Actor,
  verb: AuditVerb<"delay-exchange">,
  exchange: DelayExchangeRef,
): Promise<void> {
  const { name, ...detail } = exchange;
  await recordAudit(actor, { action: `delay-exchange.${verb}`, subject: `exchange ${name}`, detail }, tx);
  await signal("delay exchanges", tx);
}

async function checkOnBroker(broker: BrokerConfig, name: string, target: string): Promise<void> {
  if (!(await exchangeExists(broker, target))) throw invalid("target", `Exchange "${target}" does not exist.`);
  // Without the management API this is unknown, and the first message will say so.
  const found = await readExchange(broker, target, MANAGEMENT_MS).catch(() => undefined);
  if (target !== "" && found?.internal) throw internalRefusal("target", target);
  // With its intake queue, it is one that Nixie made earlier.
  if ((await exchangeExists(broker, name)) && !(await readQueue(broker, intakeQueue(name))))
    throw invalid("name", `The broker already has an exchange "${name}". Choose another name, or delete that first.`);
}

/** Throws why it cannot be added beside `others`, the broker's delay exchanges. */
export async function checkNewDelayExchange(
  broker: BrokerConfig,
  { name, target }: Pick<DelayExchange, "name" | "target">,
  others: Pick<DelayExchange, "name" | "target">[],
): Promise<void> {
  if (others.some((other) => other.name === name)) throw invalid("name", `"${name}" is a delay exchange already.`);
  if (target === name || others.some((other) => other.name === target))
    throw invalid("target", "The target cannot be a delay exchange.");
  if (others.some((other) => other.target === name))
    throw invalid("name", `"${name}" is the target of another delay exchange.`);
  await checkOnBroker(broker, name, target).catch(unreachable);
}

export async function addDelayExchange(actor: Actor, input: z.output<typeof newDelayExchangeSchema>): Promise<void> {
  const { name, target } = input;
  const broker = findBroker(input.broker);
  await requireOwn({ broker: broker.name, name, target });
  await scopeChecked(() =>
    transaction(async (tx) => {
      // Two made at the same moment could otherwise each target the other.
      await takeLock(tx, "delay exchanges");
      const others = await prisma(tx).delayExchange.findMany({ where: { broker: broker.name } });
      await unscoped(() => checkNewDelayExchange(broker, input, others));
      await declareDelayExchange((work) => askBroker(broker, work), name).catch(unreachable);
      await prisma(tx).delayExchange.create({ data: { broker: broker.name, name, target, enabled: true } });
      await announce(tx, actor, "add", { ...input, broker: broker.name });
    }),
  );
}

async function findOwnDelayExchange(ref: DelayExchangeRef): Promise<DelayExchange> {
  const broker = findBroker(ref.broker).name;
  const found = (await readDelayExchanges()).find((each) => each.broker === broker && each.name === ref.name);
  if (!found) throw notFound(`Delay exchange "${ref.name}"`);
  await requireOwn(found);
  return found;
}

/** While it is off, what is published to it waits in its intake queue. */
export async function switchDelayExchange(actor: Actor, ref: DelayExchangeRef, enabled: boolean): Promise<void> {
  const { broker, name, target, fromEnvironment, stopped, enabled: before } = await findOwnDelayExchange(ref);
  if (enabled === before && !stopped) return;
  if (fromEnvironment && !enabled)
    throw conflict(`NIXIE_DELAY_EXCHANGE keeps ${name} on. Remove that setting and restart.`);
  if (enabled) await declareDelayExchange((work) => askBroker(findBroker(broker), work), name).catch(unreachable);
  await scopeChecked(() =>
    transaction(async (tx) => {
      await prisma(tx).delayExchange.upsert({
        where: { broker_name: { broker, name } },
        create: { broker, name, target, enabled },
        update: enabled === before ? {} : { enabled },
      });
      if (enabled) await resumeStopped(tx, { broker, queue: intakeQueue(name) });
      await announce(tx, actor, enabled ? "enable" : "disable", { broker, name });
    }),
  );
}

async function deleteFromBroker(broker: BrokerConfig, name: string): Promise<void> {
  async function requireDrained(): Promise<void> {
    const queue = await readQueue(broker, intakeQueue(name));
    if (queue?.consumers) throw conflict(`${intakeQueue(name)} still has a consumer. Try again in a moment.`);
    if (queue?.depth) throw conflict(`Messages wait in ${intakeQueue(name)}. Turn "${name}" on to take them in.`);
  }
  await requireDrained();
  await askBroker(broker, (channel) => channel.deleteExchange(name));
  await requireDrained();
  await askBroker(broker, (channel) => channel.deleteQueue(intakeQueue(name)));
}

/** Messages that Nixie has taken in already are still sent. */
export async function removeDelayExchange(actor: Actor, ref: DelayExchangeRef): Promise<void> {
  const { broker, name, enabled } = await findOwnDelayExchange(ref);
  if (name === READY_MADE) throw conflict(`${READY_MADE} can be turned off, but not removed.`);
  if (enabled) throw conflict(`Turn "${name}" off before removing it.`);
  await unscoped(() => deleteFromBroker(findBroker(broker), name)).catch(unreachable);
  await scopeChecked(() =>
    transaction(async (tx) => {
      await prisma(tx).delayExchange.deleteMany({ where: { broker, name } });
      await announce(tx, actor, "remove", { broker, name });
    }),
  );
}
