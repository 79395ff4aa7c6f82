// Read from /proc, so the benchmarks need Linux.
import { readFileSync } from "node:fs";
import { descendants } from "@/e2e/support/processes";

const MS_PER_TICK = 10;

function read(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch {
    return "";
  }
}

/** Includes children that have ended, such as PostgreSQL's backends. */
function processorMs(pid: number): number {
  const fields = read(pid, "stat").split(") ").at(-1)?.split(" ") ?? [];
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) * MS_PER_TICK;
}

export const PARTS = { broker: /beam\.smp/, database: /^\S*postgres/, worker: /^nixie worker/, web: /^nixie web/ };
export type Usage = Record<keyof typeof PARTS, number>;

/** Milliseconds of processor time so far, of everything that `root` started and that matches. */
export function processorTime(pattern: RegExp, root = process.pid): number {
  return descendants(root).reduce((sum, { pid, command }) => sum + (pattern.test(command) ? processorMs(pid) : 0), 0);
}

export async function usageOf(work: () => Promise<unknown>): Promise<Usage> {
  const before = Object.entries(PARTS).map(([name, pattern]) => ({ name, pattern, ms: processorTime(pattern) }));
  await work();
  return Object.fromEntries(before.map(({ name, pattern, ms }) => [name, processorTime(pattern) - ms])) as Usage;
}

/** The highest resident size of each process, in MB, while `work` runs. */
export async function peakMemory(pids: number[], work: () => Promise<unknown>): Promise<number[]> {
  const peaks = pids.map(() => 0);
  function sample(): void {
    for (const [index, pid] of pids.entries()) {
      const kilobytes = Number(/VmRSS:\s+(\d+)/.exec(read(pid, "status"))?.[1] ?? 0);
      peaks[index] = Math.max(peaks[index] ?? 0, (kilobytes * 1024) / 1e6);
    }
  }
  const timer = setInterval(sample, 100);
  await work().finally(() => clearInterval(timer));
  sample();
  return peaks;
}
