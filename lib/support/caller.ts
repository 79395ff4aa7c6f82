// What holds for all the work of one request, however deep it goes.
import { AsyncLocalStorage } from "node:async_hooks";
import { EVERYTHING, isLimited, type Scope } from "./scope";
import { singleton } from "./singleton";

const callers = singleton("callers", () => new AsyncLocalStorage<AbortSignal>());
const scopes = singleton("scopes", () => new AsyncLocalStorage<{ scope: Scope }>());

/** Runs the work for one request. `gone` aborts when its caller stops waiting for the answer. */
export const forCaller = <T>(gone: AbortSignal, work: () => T): T => callers.run(gone, work);

/** Undefined outside a request. */
export const callerGone = (): AbortSignal | undefined => callers.getStore();

export const withinScope = <T>(scope: Scope, work: () => T): T => scopes.run({ scope }, work);

/** For work that must see every queue, such as filling a cache that all callers share. Its result needs narrowing. */
export const unscoped = <T>(work: () => T): T => withinScope(EVERYTHING, work);

/** Narrows the rest of the request. The guards call it, since a page cannot be wrapped in `withinScope`. */
export function limitCaller(scope: Scope): void {
  const request = scopes.getStore();
  if (request) request.scope = scope;
  else if (isLimited(scope)) throw new Error("A limited caller came by a way that cannot keep their scope.");
}

/** Everything, outside a request. */
export const callerScope = (): Scope => scopes.getStore()?.scope ?? EVERYTHING;
