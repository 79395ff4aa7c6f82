import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

export const inRoot = (...parts) => path.join(ROOT, ...parts);

/** The file's text, or "" when there is none. */
export function readText(file) {
  try {
    return readFileSync(file, "utf8");
  } catch (error) {
    if (error.code === "ENOENT") return "";
    throw error;
  }
}

export const readJson = (file) => JSON.parse(readText(file) || "{}");

/** The command line of an installed package's program. */
export function packageProgram(name, program = name) {
  const { bin } = readJson(inRoot("node_modules", name, "package.json"));
  return [process.execPath, inRoot("node_modules", name, typeof bin === "string" ? bin : bin[program])];
}

/** Runs a command in the checkout, and passes on a request to stop. `quiet` collects its output instead of showing it. */
export function run([program, ...args], { env, quiet = false } = {}) {
  const child = spawn(program, args, {
    cwd: ROOT,
    env: { ...process.env, NEXT_TELEMETRY_DISABLED: "1", CHECKPOINT_DISABLE: "1", ...env },
    stdio: quiet ? ["ignore", "pipe", "pipe"] : "inherit",
    shell: process.platform === "win32" && program === "npm",
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream?.on("data", (text) => {
      output += text;
    });
  }
  const stop = () => {
    child.once("exit", () => process.exit(143));
    child.kill();
  };
  process.once("SIGTERM", stop);
  return new Promise((resolve, reject) => {
    child.once("error", reject);
    child.once("close", (code) => {
      process.off("SIGTERM", stop);
      resolve({ ok: code === 0, output });
    });
  });
}
