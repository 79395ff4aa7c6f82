// What a caller who is limited to some queues may know of a vhost.
//
// Their own queues lead to other teams', so settings, routes and findings would name those. Each such name is replaced
// after the analysis, which has to know the whole vhost to be right.
import type { Policy, Table } from "@/lib/broker/management/shapes";
import { isOwnQueue } from "@/lib/support/own-queues";
import type { Scope } from "@/lib/support/scope";
import { fixedPartOf } from "./pattern";
import type { Survey } from "./survey";
import type { Vhost, VhostQueue } from "./vhost";
import { HIDDEN } from "./wording";

export interface Sight {
  isOwnQueue(name: string): boolean;
  /** Whether an exchange or policy of that name would be the caller's to make. */
  isOwnName(name: string): boolean;
  /** Whether it can apply to nothing but the caller's own, also among queues that are declared later. */
  isOwnPolicy(policy: Policy): boolean;
  seesExchange(name: string): boolean;
  seesPolicy(policy: Policy): boolean;
  /** A name or routing key on one of their own queues, or `HIDDEN`. */
  name(name: string): string;
  /** Arguments, or a policy's definition. `isShared` says that they belong to something that the caller cannot change. */
  table(table: Table, isShared?: boolean): Table;
  /** Sentences that have their names in double quotes. */
  text(text: string): string;
}

const same = <T>(value: T): T => value;

export const FULL_SIGHT: Sight = {
  isOwnQueue: () => true,
  isOwnName: () => true,
  isOwnPolicy: () => true,
  seesExchange: () => true,
  seesPolicy: () => true,
  name: same,
  table: same,
  text: same,
};

/** What Nixie's own exchange, queue or policy is named after. */
const servedBy = (name: string): string | undefined => /^nixie\.[a-z]+\.(.+)$/s.exec(name)?.[1];

/** These exchanges, and all from which a message can get to one of them. */
export function withUpstream({ exchanges }: Vhost, start: Iterable<string>): Set<string> {
  const sources = new Map<string, string[]>();
  for (const { name, bindings, alternate } of exchanges.values()) {
    const onward = bindings.flatMap(({ destination, destinationType }) =>
      destinationType === "exchange" ? destination : [],
    );
    for (const next of alternate === undefined ? onward : [...onward, alternate])
      sources.set(next, [...(sources.get(next) ?? []), name]);
  }
  const found = new Set(start);
  for (const name of found) for (const source of sources.get(name) ?? []) found.add(source);
  return found;
}

const LONGEST_NAME = 255;
const ONE_OUTSIDE = "a queue outside your access";
const SEVERAL_OUTSIDE = new RegExp(`${ONE_OUTSIDE}(?:(?:, | and )(?:${ONE_OUTSIDE}|[\\d,]+ more))+`, "g");

/** A name may itself hold quotes, so each later quote is tried as its end. */
function withoutQuoted(text: string, hidden: ReadonlySet<string>): string {
  let result = "";
  for (let at = 0; at < text.length; at++) {
    let end = text[at] === '"' ? text.lastIndexOf('"', at + LONGEST_NAME + 1) : at;
    while (end > at && !hidden.has(text.slice(at + 1, end))) end = text.lastIndexOf('"', end - 1);
    if (end === at) result += text[at];
    else result += /\b(exchange|policy|key|matching) $/i.test(result.slice(-10)) ? HIDDEN : ONE_OUTSIDE;
    at = end;
  }
  return result
    .replace(SEVERAL_OUTSIDE, "queues outside your access")
    .replace(new RegExp(`(^|\\. )${ONE_OUTSIDE}`, "g"), "$1A queue outside your access");
}

/** Through the default exchange, a dead-letter routing key is a queue's name whether or not that queue exists. */
function neighboursOf({ flow, cycles }: Survey, { name, settings }: VhostQueue): string[] {
  const key = settings["dead-letter-exchange"]?.value === "" && settings["dead-letter-routing-key"]?.value;
  const cycle = cycles.get(name)?.map((member) => member.name) ?? [];
  return [...flow.targets(name), ...flow.feeders(name), ...cycle, ...(key ? [key] : [])];
}

export function limitedSight(survey: Survey, scope: Scope, broker: string): Sight {
  const isOwn = (name: string): boolean => isOwnQueue(scope, broker, name);
  const isOwnName = (name: string): boolean => isOwn(servedBy(name) ?? name);
  const own = [...survey.queues.values()].filter(({ name }) => isOwn(name));
  const others = new Set([...survey.queues.keys()].filter((name) => !isOwn(name)));
  // Frameworks name an exchange after its queue, and so does Nixie.
  const namesOther = (name: string): boolean => others.has(name) || others.has(servedBy(name) ?? "");

  const connected = withUpstream(
    survey,
    own.flatMap(({ bindings }) => bindings.map(({ source }) => source)),
  );
  for (const { settings } of own) connected.add(settings["dead-letter-exchange"]?.value ?? "");
  const seesExchange = (name: string): boolean =>
    !namesOther(name) && (name === "" || isOwnName(name) || connected.has(name));

  function isOwnPolicy({ pattern }: Policy): boolean {
    const fixed = fixedPartOf(pattern);
    if (!fixed) return false;
    // Only a star matches a star, so this asks whether every name with that beginning is in scope.
    return fixed.isWhole ? isOwn(fixed.text) : isOwn(`${fixed.text}*`);
  }
  const aimed = new Set(own.flatMap(({ matching, operatorPolicy }) => [...matching, operatorPolicy]));
  const seesPolicy = (policy: Policy): boolean => aimed.has(policy) || isOwnPolicy(policy);

  const seenPolicies = new Set([...survey.topology.policies, ...survey.topology.operatorPolicies].filter(seesPolicy));

  // In what the caller can write themselves, only the names are hidden that their queues are really connected to.
  // If any other queue's were, they could try out which queues exist.
  const adjacent = new Set([
    ...own.flatMap((queue) => neighboursOf(survey, queue)).filter((name) => !isOwn(name)),
    ...[...connected].filter(namesOther),
    ...[...seenPolicies].flatMap((policy) => (!isOwnPolicy(policy) && namesOther(policy.name) ? policy.name : [])),
  ]);
  const ownWords = new Set([
    ...own.flatMap(({ name, bindings }) => [name, ...bindings.map(({ routingKey }) => routingKey)]),
    ...own.map(({ settings }) => settings["dead-letter-routing-key"]?.value),
    ...[...seenPolicies].map(({ name }) => name),
  ]);
  const unseen = [
    ...others,
    ...[...survey.exchanges.keys()].filter((name) => !seesExchange(name)),
    ...survey.topology.policies.map(({ name }) => name),
  ];
  const hidden = new Set([...adjacent, ...unseen.filter((name) => !ownWords.has(name))]);

  function table(given: Table, isShared = false): Table {
    const isDirect = (given["dead-letter-exchange"] ?? given["x-dead-letter-exchange"]) === "";
    const hides = (key: string, value: string): boolean =>
      (isShared ? hidden : adjacent).has(value) ||
      (isDirect && key.endsWith("dead-letter-routing-key") && !isOwn(value));
    return Object.fromEntries(
      Object.entries(given).map(([key, value]) => [
        key,
        typeof value === "string" && hides(key, value) ? HIDDEN : value,
      ]),
    );
  }

  return {
    isOwnQueue: isOwn,
    isOwnName,
    isOwnPolicy,
    seesExchange,
    seesPolicy: (policy) => seenPolicies.has(policy),
    name: (name) => (adjacent.has(name) ? HIDDEN : name),
    table,
    text: (text) => withoutQuoted(text, hidden),
  };
}
