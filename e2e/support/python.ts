import { spawnSync } from "node:child_process";
import path from "node:path";
import which from "which";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import { type Program, startProgram } from "./program";

export const VIRTUAL_ENVIRONMENT = path.join(PACKAGE_ROOT, "node_modules/.cache/nixie-python");

const HAS_CLIENTS = "from importlib.util import find_spec; exit(not (find_spec('pika') and find_spec('celery')))";

let found: string | undefined;

/** An interpreter that has pika and Celery, which the first on the PATH may not. */
export function findPython(): string | undefined {
  found ??= [
    process.env.TEST_PYTHON,
    path.join(VIRTUAL_ENVIRONMENT, "bin/python"),
    "/usr/bin/python3",
    ...(which.sync("python3", { all: true, nothrow: true }) ?? []),
  ].find((python) => python && spawnSync(python, ["-c", HAS_CLIENTS]).status === 0);
  return found;
}

interface PythonOptions {
  env?: Record<string, string>;
  cwd?: string;
  input?: string | Buffer;
}

/** `args` are the interpreter's: a script and its arguments, `-c` and code, or `-m celery …`. */
export function startPython(args: string[], { env, cwd, input }: PythonOptions = {}): Program {
  const python = findPython();
  if (!python) throw new Error("No Python with pika and celery was found. `npm test` installs them.");
  const program = startProgram(python, args, {
    cwd,
    env: { ...process.env, PYTHONUNBUFFERED: "1", PYTHONDONTWRITEBYTECODE: "1", ...env },
  });
  program.child.stdin?.end(input);
  return program;
}

/** Runs to the end and returns the standard output. Throws with all output when the script fails. */
export async function runPython(args: string[], options?: PythonOptions): Promise<string> {
  const program = startPython(args, options);
  let printed = "";
  program.child.stdout?.on("data", (text) => {
    printed += text;
  });
  if ((await program.exited) !== 0) throw new Error(`Python failed:\n${program.output()}`);
  return printed;
}
