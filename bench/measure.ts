import { setTimeout as sleep } from "node:timers/promises";

const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

export function percentile(values: number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.max(Math.ceil(sorted.length * share) - 1, 0)] ?? Number.NaN;
}

export const median = (values: number[]): number => percentile(values, 0.5);

export async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function inRounds<T>(round: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < ROUNDS) results.push(await round());
  return results;
}

const PATIENCE_MS = 3_600_000;

/** Polls gently, since the asking shares the processor with what is measured. */
export async function waitFor(condition: () => Promise<boolean> | boolean, everyMs = 100): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Still not true: ${condition}`);
    await sleep(everyMs);
  }
}
