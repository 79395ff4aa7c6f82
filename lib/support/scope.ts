// Which brokers and queues somebody may look at and send to.
import { Problem } from "./errors";
import { wildcard } from "./wildcard";

/** What a role, a token or an alert channel is limited to. A list that is absent allows all. */
export type Limit = {
  brokers?: string[];
  /** Patterns, in which `*` stands for anything. */
  queues?: string[];
};

/** A limit as the API has it, where null means all too. */
export type LimitValues = { brokers?: string[] | null; queues?: string[] | null };

/** Every limit must hold: a token that follows a role has the role's and its own. With none, nothing is out of scope. */
export type Scope = readonly Limit[];

export const EVERYTHING: Scope = [];

/** Leaves out what limits nothing, so that no limit is always stored as `{}`. */
export const limitOf = ({ brokers, queues }: LimitValues): Limit => ({
  ...(brokers && { brokers }),
  ...(queues && !queues.includes("*") && { queues }),
});

/** A list that is left out stays as it was, and null lifts it. */
export const changedLimit = (
  before: LimitValues | undefined,
  { brokers = before?.brokers, queues = before?.queues }: LimitValues,
): Limit => limitOf({ brokers, queues });

export const limitValues = ({ brokers, queues }: Limit): Required<LimitValues> => ({
  brokers: brokers ?? null,
  queues: queues ?? null,
});

export const scopeOf = (...limits: (Limit | null | undefined)[]): Scope =>
  limits.flatMap((limit) => (limit?.brokers || limit?.queues ? [limit] : []));

export const isLimited = (scope: Scope): boolean => scope.length > 0;

/** Whether anything of that broker may be seen. */
export const hasBroker = (scope: Scope, broker: string): boolean =>
  scope.every(({ brokers }) => !brokers || brokers.includes(broker));

/** Whether all of that broker may be seen, as is needed for what belongs to no one queue. */
export const hasWholeBroker = (scope: Scope, broker: string): boolean =>
  hasBroker(scope, broker) && scope.every(({ queues }) => !queues);

export const hasQueue = (scope: Scope, broker: string, queue: string): boolean =>
  hasBroker(scope, broker) &&
  scope.every(({ queues }) => !queues || queues.some((pattern) => wildcard(pattern)(queue)));

/** For a queue that the caller named. It says the same whether or not the queue exists. */
export function requireQueue(scope: Scope, broker: string, queue: string, field?: string): void {
  if (hasQueue(scope, broker, queue)) return;
  const what = hasBroker(scope, broker) ? `the queue "${queue}"` : `the broker "${broker}"`;
  throw new Problem(403, `Your access does not include ${what}.`, field);
}

/** Undefined when it limits nothing. */
export function describeLimit({ brokers, queues }: LimitValues): string | undefined {
  if (!brokers) return queues?.join(", ");
  return `${queues?.join(", ") ?? "every queue"} on ${brokers.join(", ")}`;
}
