// What a caller who is limited to some queues may change on the broker: their own queues, exchanges and policies, as long
// as no message can get from there to another team's queue, and no other team's message can get to them.
import { isDeepStrictEqual } from "node:util";
import type { Policy, Table } from "@/lib/broker/management/shapes";
import { Problem } from "@/lib/support/errors";
import { followMessage } from "../follow";
import { fixedPartOf } from "../pattern";
import { FULL_SIGHT, type Sight, withUpstream } from "../sight";
import type { Survey } from "../survey";
import { isNixies, linkVhost, type Topology, type Vhost } from "../vhost";
import type { View } from "../view";
import type { Change } from "./change";
import { type Step, simulate } from "./steps";

function refuse(why: string): never {
  throw new Problem(403, why);
}

function requireOwnQueue(sight: Sight, name: string): void {
  if (!sight.isOwnQueue(name)) refuse(`Your access does not include the queue "${name}".`);
}

function requireOwnExchangeName(sight: Sight, name: string): void {
  if (!sight.isOwnName(name) || name.startsWith("amq."))
    refuse(`You may change only exchanges whose names fit the queue patterns of your access, and "${name}" does not.`);
}

function requireOwnPolicy(sight: Sight, policy: Policy): void {
  if (!sight.isOwnPolicy(policy))
    refuse(
      `Policy "${policy.name}" could apply to queues outside your access. Its pattern must begin with ^ and then with the fixed start of your queues' names, each dot written as \\.`,
    );
  if (isNixies(policy.name) && !sight.isOwnName(policy.name))
    refuse(`The name "${policy.name}" is reserved for a queue outside your access.`);
}

/** Comes before the plan, whose errors would tell whether another team's queue or exchange exists. */
export function requireOwnSubject({ sight }: View, change: Change): void {
  if (sight === FULL_SIGHT) return;
  if ("queue" in change) requireOwnQueue(sight, change.queue);
  else if (change.kind === "declare-queue") requireOwnQueue(sight, change.name);
  else if (change.kind === "declare-exchange") requireOwnExchangeName(sight, change.name);
  else if (change.kind === "put-policy") requireOwnPolicy(sight, change);
  else if (change.kind === "match-x-headers") requireOwnExchangeName(sight, change.exchange);
  else if (change.kind === "declare-binding") {
    (change.destinationType === "queue" ? requireOwnQueue : requireOwnExchangeName)(sight, change.destination);
    requireOwnExchangeName(sight, change.source);
  }
}

/** The same for a definitions file. */
export function requireOwnQueues({ sight }: View, { queues, bindings }: Topology): void {
  for (const { name } of queues) requireOwnQueue(sight, name);
  for (const { destination, destinationType } of bindings)
    if (destinationType === "queue") requireOwnQueue(sight, destination);
}

/** Judges steps by the vhost as it would be after them. */
class Judge {
  private readonly after: Vhost;
  private readonly othersDeadLetterExchanges: Set<string | undefined>;

  constructor(
    private readonly before: Survey,
    private readonly sight: Sight,
    steps: Step[],
  ) {
    this.after = linkVhost(simulate(before.topology, steps), before.captured);
    const others = [...before.queues.values()].filter(({ name }) => !sight.isOwnQueue(name));
    this.othersDeadLetterExchanges = new Set(others.map(({ settings }) => settings["dead-letter-exchange"]?.value));
  }

  private reachesOnlyOwn(exchange: string, routingKey?: string): boolean {
    return followMessage(this.after, { exchange, routingKey }).queues?.every(this.sight.isOwnQueue) ?? false;
  }

  /** Its name alone does not make it the caller's: somebody with more access may have connected other teams to it. */
  private requireOwnExchange(name: string): void {
    requireOwnExchangeName(this.sight, name);
    const isFedByOthers = [...withUpstream(this.after, [name])].some((each) =>
      this.othersDeadLetterExchanges.has(each),
    );
    if (isFedByOthers || !this.reachesOnlyOwn(name))
      refuse(
        `Exchange "${name}" also serves queues outside your access, so you may not change its routes or add to them.`,
      );
  }

  private requireOwnRoute(what: string, exchange: unknown, key: unknown): void {
    if (exchange === undefined && key === undefined) return;
    const routingKey = typeof key === "string" ? key : undefined;
    if (typeof exchange === "string" && this.reachesOnlyOwn(exchange, routingKey)) {
      // Another team could later be bound where nothing leads now, unless the exchange is the caller's.
      if (this.sight.isOwnName(exchange) && exchange !== "") return;
      if (routingKey !== undefined && followMessage(this.after, { exchange, routingKey }).queues?.length) return;
    }
    refuse(
      `The dead letters of ${what} could reach a queue outside your access. Name an exchange of your own, or an exchange and a routing key that lead only to your queues.`,
    );
  }

  private checkAlternate(table: Table): void {
    for (const alternate of [table["alternate-exchange"], table["x-alternate-exchange"]])
      if (alternate !== undefined) this.requireOwnExchange(String(alternate));
  }

  private checkPolicy(policy: Policy): void {
    requireOwnPolicy(this.sight, policy);
    const { name, pattern, definition } = policy;
    const present = this.before.topology.policies.find((other) => other.name === name);
    if (present && !this.sight.isOwnPolicy(present))
      refuse(`A policy named "${name}" exists, and can apply to queues outside your access. Choose another name.`);
    // What its queues have anyway was somebody else's choice, which a fix or an edit may repeat.
    const fixed = fixedPartOf(pattern);
    const inForce = fixed?.isWhole ? this.before.queues.get(fixed.text)?.policy : undefined;
    const former = inForce ?? (present?.pattern === pattern ? present : undefined);
    const isNew = (key: string): boolean => !isDeepStrictEqual(definition[key], former?.definition[key]);
    if (Object.keys(definition).some((key) => key.startsWith("federation-") && isNew(key)))
      refuse("Federation brings in messages that Nixie cannot check against your access.");
    if (isNew("alternate-exchange")) this.checkAlternate(definition);
    if (isNew("dead-letter-exchange") || isNew("dead-letter-routing-key"))
      this.requireOwnRoute(
        `policy "${name}"`,
        definition["dead-letter-exchange"],
        definition["dead-letter-routing-key"],
      );
  }

  checkStep(step: Step): void {
    switch (step.kind) {
      case "declare-queue":
        requireOwnQueue(this.sight, step.queue.name);
        return;
      case "declare-exchange":
        this.checkAlternate(step.exchange.arguments);
        this.requireOwnExchange(step.exchange.name);
        return;
      case "bind":
        if (step.binding.destinationType === "queue") requireOwnQueue(this.sight, step.binding.destination);
        else this.requireOwnExchange(step.binding.destination);
        this.requireOwnExchange(step.binding.source);
        return;
      case "put-policy":
        if (step.operator) refuse("Operator policies need access to every queue of the broker.");
        this.checkPolicy(step.policy);
        return;
      case "delete-policy":
        if (!this.sight.isOwnPolicy(step.policy))
          refuse(`Policy "${step.policy.name}" can apply to queues outside your access, so you may not delete it.`);
        return;
      case "capture":
        if (
          !this.sight.isOwnQueue(step.queue) ||
          ![...this.before.flow.feeders(step.queue)].every(this.sight.isOwnQueue)
        )
          refuse("This would capture the dead letters of a queue outside your access.");
        return;
      case "create-rule":
        if (!this.sight.isOwnQueue(step.queue)) refuse("This loop also serves a queue outside your access.");
    }
  }

  /** Arguments and policies combine, so each step may be harmless while the route that they make together is not. */
  checkOutcome(): void {
    for (const { name, settings } of this.after.queues.values()) {
      if (!this.sight.isOwnQueue(name)) continue;
      const route = [settings["dead-letter-exchange"], settings["dead-letter-routing-key"]];
      const former = this.before.queues.get(name)?.settings;
      const formerRoute = [former?.["dead-letter-exchange"], former?.["dead-letter-routing-key"]];
      if (route.every((setting, index) => setting?.value === formerRoute[index]?.value)) continue;
      // A route that comes wholly from a policy was judged with that policy, or is an admin's choice.
      if (route.some((setting) => setting?.source === "argument"))
        this.requireOwnRoute(`"${name}"`, route[0]?.value, route[1]?.value);
    }
    for (const { name, policy } of this.after.exchanges.values()) {
      const former = this.before.exchanges.get(name);
      if (former && former.policy !== policy) this.requireOwnExchange(name);
    }
  }
}

/** Throws a 403 that says why, unless the caller may take all of these steps. */
export function requirePermitted({ whole, sight }: View, steps: Step[]): void {
  if (sight === FULL_SIGHT) return;
  const judge = new Judge(whole, sight, steps);
  for (const step of steps) judge.checkStep(step);
  judge.checkOutcome();
}
