import { randomBytes } from "node:crypto";
import path from "node:path";
import getPort from "get-port";
import { PACKAGE_ROOT } from "@/lib/runtime/paths";
import type { Role } from "@/lib/runtime/processes/protocol";
import { type Caller, caller } from "./http";
import { descendants } from "./processes";
import { type Program, startProgram } from "./program";
import { createSandbox, neutralEnvironment, type Sandbox } from "./sandbox";

type Environment = Record<string, string | undefined>;

export interface NixieOptions {
  /** Added to the sandbox's settings. `undefined` removes one. */
  env?: Environment;
  /** Dead-letter queues to capture. They need not exist yet. */
  queues?: string[];
  /** A worker alone needs no build of the pages. */
  role?: Role;
  /** One that was prepared beforehand. `close` closes it too. */
  sandbox?: Sandbox;
}

export interface Nixie extends Sandbox {
  url: string;
  token: string;
  adminPassword: string;
  /** Calls the API with the admin token; paths follow `/api/v1`. */
  api: Caller;
  /** What every process has printed, across restarts. */
  logs(): string;
  /** The id of that process right now. The supervisor replaces one that is killed. */
  pid(role: Role): number;
  /** Stops cleanly, keeping vhost and database. */
  stop(): Promise<void>;
  /** `kill -9` of supervisor, web and worker at once. */
  kill(): Promise<void>;
  /** Starts again on the same port, after stopping if need be, with `env` changed from now on. */
  restart(env?: Environment): Promise<void>;
  /** One more worker on the same database. */
  addWorker(env?: Environment): Promise<Pick<Nixie, "stop" | "kill">>;
}

// V8 spends over half a second optimising Prisma's WebAssembly, which a test's Nixie is too short-lived to earn back.
// The benchmarks and the fault runs, which need no test runner, keep the product's own flags.
const NODE_FLAGS = process.env.VITEST || process.env.TEST_WORKER_INDEX ? ["--liftoff-only"] : [];

/** Runs the real `nixie` command, which first rebuilds what is stale. By default it runs where no .env is. */
export function runCli(args: string[], env: Environment = {}, cwd = path.join(PACKAGE_ROOT, "e2e")): Program {
  return startProgram(process.execPath, [...NODE_FLAGS, path.join(PACKAGE_ROOT, "bin/nixie.js"), ...args], {
    cwd,
    env: { ...neutralEnvironment(), ...env },
    // The group lets `kill` reach every process, and the channel ends Nixie should the test run die.
    detached: true,
    stdio: ["pipe", "pipe", "pipe", "ipc"],
  });
}

async function killGroup({ child, exited }: Program): Promise<void> {
  if (child.pid && child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGKILL");
  await exited;
}

/** A whole Nixie on a sandbox of its own. End it with `close`. */
export async function startNixie({ env, queues = [], role, sandbox: given }: NixieOptions = {}): Promise<Nixie> {
  const sandbox = given ?? (await createSandbox());
  const port = await getPort({ host: "127.0.0.1" });
  const url = `http://127.0.0.1:${port}`;
  const settings = {
    ...sandbox.env,
    PORT: String(port),
    NIXIE_QUEUES: queues.join(","),
    NIXIE_API_TOKEN: randomBytes(24).toString("hex"),
    NIXIE_ADMIN_PASSWORD: randomBytes(12).toString("hex"),
    ...env,
  };
  const programs: Program[] = [];

  async function launch(only: Role | undefined, extra?: Environment): Promise<Program> {
    const program = runCli(["start", ...(only ? ["--role", only] : [])], { ...settings, ...extra });
    programs.push(program);
    await program.printed(/Nixie is running/);
    return program;
  }

  let main = await launch(role);
  return {
    ...sandbox,
    url,
    token: settings.NIXIE_API_TOKEN,
    adminPassword: settings.NIXIE_ADMIN_PASSWORD,
    api: caller(`${url}/api/v1`, `Bearer ${settings.NIXIE_API_TOKEN}`),
    logs: () => programs.map((program) => program.output()).join(""),
    pid(wanted) {
      const found = descendants(main.child.pid).find(({ command }) => command.startsWith(`nixie ${wanted}`));
      if (!found) throw new Error(`No ${wanted} process is running.`);
      return found.pid;
    },
    stop: async () => void (await main.stop()),
    kill: () => killGroup(main),
    async restart(changed) {
      await main.stop();
      Object.assign(settings, changed);
      main = await launch(role);
    },
    async addWorker(extra) {
      const worker = await launch("worker", extra);
      return { stop: async () => void (await worker.stop()), kill: () => killGroup(worker) };
    },
    async close() {
      await Promise.all(programs.map(killGroup));
      await sandbox.close();
    },
  };
}
