import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";

export interface Program {
  child: ChildProcess;
  /** Everything printed so far, on either stream. */
  output(): string;
  /** The exit code, or null after a signal. */
  exited: Promise<number | null>;
  /** Waits for `pattern` in the output, and fails with the output if the program ends first. */
  printed(pattern: RegExp): Promise<RegExpMatchArray>;
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

const running = new Set<ChildProcess>();
process.once("exit", () => {
  for (const child of running) child.kill();
});

export function startProgram(command: string, args: string[], options: SpawnOptions = {}): Program {
  const child = spawn(command, args, { stdio: "pipe", ...options });
  running.add(child);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding("utf8").on("data", (text) => {
      output += text;
      if (process.env.TEST_LOGS) process.stderr.write(text);
    });
  }
  const exited = new Promise<number | null>((resolve) => {
    child.once("error", (error) => {
      output += error.message;
    });
    child.once("close", (code) => {
      running.delete(child);
      resolve(code);
    });
  });

  return {
    child,
    output: () => output,
    exited,
    async printed(pattern) {
      for (;;) {
        const match = output.match(pattern);
        if (match) return match;
        if (!running.has(child)) throw new Error(`${command} ended without printing ${pattern}:\n${output}`);
        await sleep(25);
      }
    },
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
}
