// What the console does when the session ends under it.
//
// With no unsaved changes it goes to the sign-in page. With some, the page stays in memory behind the sign-in form.
// A draft in browser storage was rejected: it would hold message bodies and secrets, and each form would have to restore itself.
import { useSyncExternalStore } from "react";
import { withQuery } from "@/lib/support/url";
import { hasUnsavedChanges } from "./unsaved";

/** What is known of the user's last step: it did nothing, it may have done something, or there was none to speak of. */
export type LastStep = "unsent" | "unknown" | "none";

const writes = { running: 0, last: "none" as LastStep, anyDoneSinceEnd: false };
const listeners = new Set<() => void>();
let pause: { ended: Promise<void>; end(): void } | undefined;

function notify(): void {
  for (const listener of listeners) listener();
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Call it before a request that changes something, and its result with the status, which is absent if no answer came. */
export function beginWrite(): (status: number | undefined) => void {
  writes.running++;
  return (status) => {
    writes.running--;
    if (!status || status >= 500) writes.last = "unknown";
    // A refused second try says nothing about a first one that got no answer.
    else if (status === 401) writes.last = writes.last === "unknown" ? "unknown" : "unsent";
    else writes.last = "none";
    writes.anyDoneSinceEnd ||= pause !== undefined && status !== 401;
    notify();
  };
}

function lastStep(): LastStep {
  if (writes.running > 0 || writes.anyDoneSinceEnd) return "unknown";
  return writes.last === "none" && pause ? "unsent" : writes.last;
}

export function signInAddress(): string {
  const last = lastStep();
  return withQuery("/sign-in", { next: location.pathname + location.search, ended: last });
}

/** Call it on a 401. It returns a promise if the page stays, which resolves once the same user has signed in again. */
export function goToSignIn(): Promise<void> | undefined {
  if (pause) return pause.ended;
  if (location.pathname === "/sign-in") return undefined;
  if (!hasUnsavedChanges()) return void location.assign(signInAddress());
  let end = (): void => {};
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  pause = { ended, end };
  notify();
  return ended;
}

export function resumeSession(): void {
  pause?.end();
  pause = undefined;
  Object.assign(writes, { anyDoneSinceEnd: false, last: writes.last === "unknown" ? "unknown" : "none" });
  notify();
}

/** Undefined unless the page waits for its user to sign in again. */
export const useEndedSession = (): LastStep | undefined =>
  useSyncExternalStore(
    subscribe,
    () => pause && lastStep(),
    () => undefined,
  );
