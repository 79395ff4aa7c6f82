import { type SpawnOptions, spawn } from "node:child_process";

export interface Tethered {
  /** Resolves when the program has ended, for whatever reason. */
  exited: Promise<void>;
  hasExited(): boolean;
  /** The end of what it printed. */
  output(): string;
  stop(): Promise<void>;
}

const KEPT_OUTPUT_CHARS = 4000;

// The kernel closes our end of the pipe however we die, which no exit handler could match.
const STOP_WHEN_INPUT_CLOSES = `
signal=$1; shift
exec 9<&0
"$@" </dev/null 9<&- & program=$!
{ read -r _ <&9; kill -s "$signal" $program; } >/dev/null 2>&1 & watcher=$!
wait $program
kill $watcher 2>/dev/null`;

/** Runs a server that gets `stopSignal` when this process ends, even by `kill -9`. `directory` is its descriptor 3. */
export function spawnTethered(
  command: string[],
  stopSignal: "INT" | "TERM",
  { directory, ...options }: SpawnOptions & { directory?: number },
): Tethered {
  const windows = process.platform === "win32";
  const [file, ...args] = windows
    ? command
    : ["/bin/sh", "-c", STOP_WHEN_INPUT_CLOSES, "nixie", stopSignal, ...command];
  // Its own process group keeps Ctrl-C from reaching a server before its clients have finished.
  const child = spawn(file as string, args, {
    ...options,
    detached: !windows,
    stdio: ["pipe", "pipe", "pipe", directory],
  });

  let output = "";
  let ended = false;
  const keep = (text: unknown): void => {
    output = `${output}${text}`.slice(-KEPT_OUTPUT_CHARS);
  };
  child.stdout?.on("data", keep);
  child.stderr?.on("data", keep);
  child.on("error", keep);
  const exited = new Promise<void>((resolve) => {
    const end = (): void => {
      ended = true;
      resolve();
    };
    child.once("exit", end).once("error", end);
  });

  return {
    exited,
    hasExited: () => ended,
    output: () => output.trim(),
    stop() {
      if (windows) child.kill();
      else child.stdin?.destroy();
      return exited;
    },
  };
}
