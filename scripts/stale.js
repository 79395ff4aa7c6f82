import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inRoot, readText } from "./tools.js";

const NEVER_BUILT = /\.test\.ts$|\/fixtures$/;

function filesUnder(source, except) {
  if (except.includes(source) || NEVER_BUILT.test(source) || !existsSync(inRoot(source))) return [];
  if (!statSync(inRoot(source)).isDirectory()) return [source];
  return readdirSync(inRoot(source))
    .sort()
    .flatMap((name) => filesUnder(`${source}/${name}`, except));
}

function fingerprint({ sources, except = [] }) {
  const hash = createHash("sha256");
  for (const file of sources.flatMap((source) => filesUnder(source, except))) {
    hash.update(`\0${file}\0`).update(readFileSync(inRoot(file)));
  }
  return hash.digest("hex");
}

function isRunning(pid) {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return error.code === "EPERM";
  }
}

async function takeLock(file) {
  mkdirSync(path.dirname(file), { recursive: true });
  for (;;) {
    try {
      return writeFileSync(file, String(process.pid), { flag: "wx" });
    } catch (error) {
      if (error.code !== "EEXIST") throw error;
    }
    await sleep(200);
    const holder = Number(readText(file));
    if (holder === process.pid || !isRunning(holder)) rmSync(file, { force: true });
  }
}

/** Runs `step.build` unless `step.output` was built from the same sources. Of several processes, one builds. */
export async function buildIfStale(step) {
  const stamp = inRoot(step.output, ".sources");
  const wanted = fingerprint(step);
  if (readText(stamp) === wanted) return;

  const lock = inRoot("node_modules/.cache", `nixie-${path.basename(step.output)}.lock`);
  await takeLock(lock);
  try {
    if (readText(stamp) === wanted) return;
    rmSync(stamp, { force: true });
    await step.build();
    writeFileSync(stamp, wanted);
  } finally {
    rmSync(lock, { force: true });
  }
}
