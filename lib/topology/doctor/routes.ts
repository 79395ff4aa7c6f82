import type { Exit } from "../flow";
import { namedForFailures } from "../naming";
import { matchMode, routingType } from "../routing";
import type { Survey } from "../survey";
import type { VhostExchange, VhostQueue } from "../vhost";
import { exchangeText, keysText, listText, namesText, sourceText } from "../wording";
import { bindingsIgnoringHeaders } from "./bindings";
import type { Fault, Fix } from "./finding";
import { evictingKeys, limitText } from "./limits";
import { shadowedRoute } from "./policies";

export function checkNoDeadLetterExchange(survey: Survey, queue: VhostQueue): Fault[] {
  const { name, settings } = queue;
  if (survey.roleOf(name) !== "work" || settings["dead-letter-exchange"]) return [];
  // That it has none is then the policy's fault, and is reported as such.
  if (shadowedRoute(queue)) return [];
  // The default delivery limit matters only once a queue is read.
  const parked = queue.consumers === 0 && namedForFailures(name);
  const limits = evictingKeys(settings)
    .filter((key) => !parked || settings[key]?.source !== "default")
    .map((key) => limitText(settings, key));
  // MassTransit, and consumers with queues of their own for it, move a failed message themselves and reject nothing.
  const movesItself = survey.queues.has(`${name}_error`) || survey.hasOwnFailureQueues(name);
  if (limits.length === 0 && (parked || movesItself)) return [];
  const graver =
    limits.length > 0 ? ` It also has ${listText(limits)}, so the broker discards messages on its own.` : "";
  return [
    {
      code: "no-dead-letter-exchange",
      severity: limits.length > 0 ? "critical" : "warning",
      queue: name,
      explanation: `"${name}" has no dead-letter exchange, so a message that its consumer rejects is gone for good.${graver}`,
      fix: { label: "Protect this queue", change: { kind: "protect", queue: name } },
    },
  ];
}

/** The exits on which a queue loses dead letters. */
export function losingExits(survey: Survey, { name, settings }: VhostQueue): Exit[] {
  const role = survey.roleOf(name);
  // Nothing dies in a dead-letter queue without limits, though a catch-all policy often gives it a route.
  if (role === "dead-letter" && evictingKeys(settings).length === 0) return [];
  // An application that publishes straight into a wait queue picks keys for the way out, not for the way in.
  const picksKeys = role === "wait" && survey.flow.feeders(name).size === 0;
  return survey.flow.exits(name).filter(({ coverage }) => coverage === "none" || (coverage === "some" && !picksKeys));
}

/** A binding is right only if it takes what is lost and nothing that already has a queue. */
export function canBindCatcher(exchange: VhostExchange, losing: Exit[]): boolean {
  const type = routingType(exchange);
  return losing.every(
    ({ coverage, keys }) =>
      coverage === "none" && (type === "fanout" || type === "topic" || (type === "direct" && !keys.wild)),
  );
}

/**
 * Where an exchange's chain of alternates ends, which may be a name that does not exist. Undefined when a catcher there
 * would not get the lost dead letters: the chain is a circle, or they leave it by a binding that leads nowhere.
 */
export function lastAlternate({ exchanges }: Survey, first: VhostExchange, losing: Exit[]): string | undefined {
  const chain = [first.name];
  for (let next = first.alternate; next !== undefined; next = exchanges.get(next)?.alternate) {
    if (chain.includes(next) || next === "" || (next.startsWith("amq.") && !exchanges.has(next))) return undefined;
    chain.push(next);
  }
  const strays = losing.some(
    ({ coverage, hops }) => coverage === "none" && hops.some(({ label }) => label !== "alternate"),
  );
  return strays ? undefined : chain.at(-1);
}

function canCatch(survey: Survey, { settings }: VhostQueue, name: string, losing: Exit[]): boolean {
  const exchange = survey.exchanges.get(name);
  if (!exchange) return !name.startsWith("amq.");
  if (name === "") return Boolean(settings["dead-letter-routing-key"]?.value);
  return canBindCatcher(exchange, losing) || lastAlternate(survey, exchange, losing) !== undefined;
}

function routeFix(survey: Survey, queue: VhostQueue, exchange: string, losing: Exit[]): Fix | undefined {
  const { name, settings } = queue;
  if (canCatch(survey, queue, exchange, losing)) {
    return { label: "Catch these dead letters", change: { kind: "catch-dead-letters", queue: name } };
  }
  if (settings["dead-letter-exchange"]?.source === "argument") return undefined;
  return { label: "Protect this queue", change: { kind: "protect", queue: name } };
}

/** A binding that was meant for this queue's dead letters and matches nothing has a finding of its own. */
function lostToIgnoredHeader({ exchanges }: Survey, exchange: string, queue: string): boolean {
  const source = exchanges.get(exchange);
  return (source ? bindingsIgnoringHeaders(source) : []).some(
    ({ arguments: table }) =>
      matchMode(table) === "any" && [table["x-first-death-queue"], table["x-last-death-queue"]].includes(queue),
  );
}

function misspeltAlternate(survey: Survey, start: string, losing: Exit[]): string {
  const passed = [
    start,
    ...losing.flatMap(({ hops }) => hops.flatMap((hop) => (hop.toType === "exchange" ? hop.to : []))),
  ];
  const misspelt = [...new Set(passed)].filter((name) => {
    const exchange = survey.exchanges.get(name);
    return exchange && exchange.alternate === undefined && "x-alternate-exchange" in exchange.arguments;
  });
  if (misspelt.length === 0) return "";
  return ` ${survey.product.name} ignores the argument x-alternate-exchange of ${namesText(misspelt)}: it reads only alternate-exchange.`;
}

const HOLDING = "They stay out of sight in the queue and count towards its limits until there is a route.";

export function checkDeadLetterRoute(survey: Survey, queue: VhostQueue): Fault[] {
  const { name, settings, atLeastOnce } = queue;
  const setting = settings["dead-letter-exchange"];
  const losing = losingExits(survey, queue);
  if (!setting || losing.length === 0) return [];
  const exchange = setting.value;
  const route = `"${name}" dead-letters to ${exchangeText(exchange)} (${sourceText(setting)})`;
  const fix = routeFix(survey, queue, exchange, losing);

  if (!survey.exchanges.has(exchange)) {
    const outcome = atLeastOnce
      ? `It dead-letters at least once, so the broker holds its dead letters. ${HOLDING}`
      : "The broker drops every dead letter, and reports nothing.";
    const explanation = `${route}, which does not exist. ${outcome}`;
    const cause = `exchange ${exchange}${atLeastOnce ? ", at least once" : ""}`;
    return [{ code: "dead-letter-exchange-missing", severity: "critical", queue: name, cause, explanation, fix }];
  }
  if (lostToIgnoredHeader(survey, exchange, name)) return [];

  const certain = losing.filter(({ coverage }) => coverage === "none");
  const keys = listText((certain.length > 0 ? certain : losing).map((exit) => keysText(exit.keys)));
  const carried = settings["dead-letter-routing-key"]
    ? `They carry the dead-letter routing key ${keys}`
    : `With no dead-letter routing key they keep their original one: ${keys}`;
  const fate = atLeastOnce ? "holds" : "drops";
  const outcome =
    certain.length > 0
      ? `No binding leads such messages to a queue, so the broker ${fate} them.`
      : `Only some of those keys lead to a queue, and the broker ${fate} the rest.`;
  const unbound = exchange !== "" && survey.exchanges.get(exchange)?.bindings.length === 0;
  return [
    {
      code: "dead-letter-unroutable",
      severity: certain.length > 0 ? "critical" : "warning",
      queue: name,
      cause: `exchange ${exchange} ${fate} ${unbound ? "everything" : keys}`,
      explanation: `${route}. ${carried}. ${outcome}${atLeastOnce ? ` ${HOLDING}` : ""}${misspeltAlternate(survey, exchange, losing)}`,
      fix,
    },
  ];
}
