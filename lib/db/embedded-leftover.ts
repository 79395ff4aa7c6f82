import { spawnSync } from "node:child_process";
import { readFile, readlink, realpath, rm } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE_MS = 60_000;

/** The id in a stale file may by now belong to any other program. */
async function isServerOf(pid: number, cluster: string): Promise<boolean> {
  if (process.platform === "linux") {
    const directory = await readlink(`/proc/${pid}/cwd`).catch(() => undefined);
    if (directory) return directory === (await realpath(cluster));
    // Root in a container may not look at another user's working directory.
    const commandLine = await readFile(`/proc/${pid}/cmdline`, "utf8").catch(() => "");
    return commandLine.includes(`cluster_name=${clusterName(cluster)}`);
  }
  const listing =
    process.platform === "win32"
      ? spawnSync("tasklist", ["/fi", `pid eq ${pid}`], { encoding: "utf8" })
      : spawnSync("ps", ["-o", "command=", "-p", String(pid)], { encoding: "utf8" });
  return listing.stdout.includes(process.platform === "win32" ? "postgres" : `cluster_name=${clusterName(cluster)}`);
}

/** Marks the server's command line, and with it the process list, with the folder it serves. */
export const clusterName = (cluster: string): string => `nixie:${encodeURI(cluster)}`;

/** Stops a server that outlived an earlier Nixie. The caller must hold the data folder's lock. */
export async function stopLeftoverServer(cluster: string): Promise<void> {
  const pidFile = path.join(cluster, "postmaster.pid");
  const pid = Number.parseInt(await readFile(pidFile, "utf8").catch(() => ""), 10);
  const deadline = Date.now() + PATIENCE_MS;
  while (pid > 0 && (await isServerOf(pid, cluster))) {
    if (Date.now() > deadline) throw new Error(`An earlier PostgreSQL (process ${pid}) will not let go of ${cluster}.`);
    try {
      process.kill(pid, "SIGINT");
    } catch {
      // It ended just now.
    }
    await sleep(100);
  }
  await rm(pidFile, { force: true });
}
