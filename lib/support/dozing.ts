// A worker with nothing to do polls seldom, and all its loops at the same moment: waking costs more than the polls do.

const DOZE_AFTER_MS = 30_000;
const DOZING_POLL_MS = 30_000;
const TIMER_SLACK_MS = 1000;

const sleepers = new Set<() => void>();
let activeAt = performance.now();

const isDozing = (): boolean => performance.now() - activeAt > DOZE_AFTER_MS;

/** Says that this process has work, or that something has changed. It ends a doze at once. */
export function noteActivity(): void {
  const wasDozing = isDozing();
  activeAt = performance.now();
  if (wasDozing) for (const wake of sleepers) wake();
}

/** Returns the function that stops listening. */
export function onDozeEnd(wake: () => void): () => void {
  sleepers.add(wake);
  return () => sleepers.delete(wake);
}

/** How long to sleep between polls: `usualMs`, or while dozing until the next common poll. */
export function pollMs(usualMs: number): number {
  if (!isDozing()) return usualMs;
  return DOZING_POLL_MS + TIMER_SLACK_MS - ((Date.now() + TIMER_SLACK_MS) % DOZING_POLL_MS);
}
