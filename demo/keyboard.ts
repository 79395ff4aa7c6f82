import { spawnSync } from "node:child_process";
import { createInterface } from "node:readline";
import type { Service } from "@/lib/support/loop";

/** A shell suspends a background job that reads from the terminal. */
export function hasKeyboard(): boolean {
  if (!process.stdin.isTTY) return false;
  const state = spawnSync("ps", ["-o", "stat=", "-p", String(process.pid)], { encoding: "utf8" });
  return state.status !== 0 || state.stdout.includes("+");
}

export function onKey(key: string, act: () => void): Service {
  const lines = createInterface({ input: process.stdin });
  lines.on("line", (line) => line.trim().toLowerCase() === key && act());
  return { stop: async () => lines.close() };
}
