// An extent is a scope that holds all that a row tells of. Whoever's own scope covers it may see the row.
import { callerScope } from "./caller";
import { type Limit, type Scope, scopeOf } from "./scope";

/** A queue or a pattern for queues. Null stands for any broker, or for any queue. */
export interface Place {
  broker: string | null;
  queue: string | null;
}

/** The narrowest limit that holds the places. With none it limits nothing, since nothing says whose the row is. */
export function limitAround(places: Place[]): Limit {
  const listOf = (names: (string | null)[]): string[] | undefined =>
    names.length > 0 && names.every((name) => name !== null) ? [...new Set(names)] : undefined;
  return { brokers: listOf(places.map(({ broker }) => broker)), queues: listOf(places.map(({ queue }) => queue)) };
}

/** For a row that tells only of `places`. What a limited caller makes is within their scope in any case. */
export const extentOf = (places: Place[] = []): Scope => scopeOf(limitAround(places), ...callerScope());

/** The extent of a row that has come to tell of further queues on its brokers. The caller has all of it in scope. */
export function widened(extent: Scope, queues: Place["queue"][]): Scope {
  const more = queues.every((queue) => queue !== null) ? queues : undefined;
  const limits = extent.map(({ brokers, queues }) => ({
    brokers,
    queues: queues && more && [...new Set([...queues, ...more])],
  }));
  return scopeOf(...limits, ...callerScope());
}
