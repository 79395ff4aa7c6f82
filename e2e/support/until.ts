import { setTimeout as sleep } from "node:timers/promises";

type Truthy<T> = Exclude<T, false | 0 | "" | null | undefined>;

/** Resolves with the first truthy result of `condition`. One that throws, as a failed `expect` does, is tried again. */
export async function until<T>(condition: () => T | Promise<T>, timeoutMs = 30_000): Promise<Truthy<T>> {
  const timedOut = new Error(`Still not true after ${timeoutMs} ms: ${condition}`);
  const deadline = Date.now() + timeoutMs;
  for (let pauseMs = 10; ; pauseMs = Math.min(pauseMs * 2, 200)) {
    try {
      const result = await condition();
      if (result) return result as Truthy<T>;
      timedOut.cause = undefined;
    } catch (error) {
      timedOut.cause = error;
    }
    if (Date.now() > deadline) throw timedOut;
    await sleep(pauseMs);
  }
}
