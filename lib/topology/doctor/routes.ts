import type { Exit } from "../flow";
import type { Survey } from "../survey";
import type { VhostQueue } from "../vhost";
import { exchangeText, keysText, listText, sourceText } from "../wording";
import type { Fault, Fix } from "./finding";
import { evictingKeys, limitText } from "./limits";

export function checkNoDeadLetterExchange(survey: Survey, queue: VhostQueue): Fault[] {
  const { name, settings } = queue;
  if (survey.roleOf(name) !== "work" || settings["dead-letter-exchange"]) return [];
  const limits = evictingKeys(settings).map((key) => limitText(settings, key));
  // MassTransit moves a failed message to its error queue itself, and rejects nothing.
  if (limits.length === 0 && survey.queues.has(`${name}_error`)) return [];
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

function routeFix(survey: Survey, { name, settings }: VhostQueue, exchange: string): Fix | undefined {
  const reserved = exchange.startsWith("amq.") && !survey.exchanges.has(exchange);
  if (!reserved && (exchange !== "" || settings["dead-letter-routing-key"])) {
    return { label: "Catch these dead letters", change: { kind: "catch-dead-letters", queue: name } };
  }
  if (settings["dead-letter-exchange"]?.source === "argument") return undefined;
  return { label: "Protect this queue", change: { kind: "protect", queue: name } };
}

export function checkDeadLetterRoute(survey: Survey, queue: VhostQueue): Fault[] {
  const { name, settings } = queue;
  const setting = settings["dead-letter-exchange"];
  const losing = losingExits(survey, queue);
  if (!setting || losing.length === 0) return [];
  const exchange = setting.value;
  const route = `"${name}" dead-letters to ${exchangeText(exchange)} (${sourceText(setting)})`;
  const fix = routeFix(survey, queue, exchange);

  if (!survey.exchanges.has(exchange)) {
    const explanation = `${route}, which does not exist. The broker drops every dead letter without a word.`;
    return [{ code: "dead-letter-exchange-missing", severity: "critical", queue: name, explanation, fix }];
  }

  const certain = losing.filter(({ coverage }) => coverage === "none");
  const keys = listText((certain.length > 0 ? certain : losing).map((exit) => keysText(exit.keys)));
  const carried = settings["dead-letter-routing-key"]
    ? `They carry the dead-letter routing key ${keys}`
    : `With no dead-letter routing key they keep their original one: ${keys}`;
  const outcome =
    certain.length > 0
      ? "No route takes that to a queue, so the broker drops them."
      : "Only some of those keys lead to a queue, and the broker drops the rest.";
  const severity = certain.length > 0 ? "critical" : "warning";
  return [
    { code: "dead-letter-unroutable", severity, queue: name, explanation: `${route}. ${carried}. ${outcome}`, fix },
  ];
}
