import { spawnSync } from "node:child_process";
import { closeSync, existsSync, openSync } from "node:fs";
import { chown, mkdir, readFile, rename, rm } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import getPort from "get-port";
import { log } from "@/lib/support/log";
import { type Service, startLoop } from "@/lib/support/loop";
import { secretFromFile } from "@/lib/support/secret-file";
import { spawnTethered, type Tethered } from "@/lib/support/tether";
import { adjustBallast, readDisk } from "./disk";
import { type Account, serverAccount, serverPrograms } from "./embedded-binaries";
import { checkCluster, closeToOthers, remedyFor } from "./embedded-checks";
import { clusterName, stopLeftoverServer } from "./embedded-leftover";

export interface EmbeddedDatabase extends Service {
  url: string;
}

interface Installation {
  folder: string;
  /** `folder` as the server's account can reach it. */
  reachableFolder: string;
  descriptor?: number;
  programs: string;
  account: Account;
}

const USER = "nixie";
const BALLAST_LOOK_MS = 5000;
// In the plain C locale, ILIKE ignores the case of ASCII letters only.
const CHARACTER_LOCALES = ["C.UTF-8", "en_US.UTF-8", "en-US"];
const SERVER_SETTINGS = [
  "listen_addresses=127.0.0.1",
  "unix_socket_directories=",
  "max_connections=200",
  "shared_buffers=256MB",
  "work_mem=16MB",
  "random_page_cost=1.1",
  "timezone=UTC",
  // Errors, their statements and their details can quote message bodies. In this setting, "log" ranks above "error".
  "log_min_messages=log",
  "log_min_error_statement=panic",
  "log_error_verbosity=terse",
];
const SERVER_ENVIRONMENT = { NODE_ENV: "production", LC_ALL: "C", SystemRoot: process.env.SystemRoot } as const;

async function createCluster({ folder, reachableFolder, descriptor, programs, account }: Installation): Promise<void> {
  const partial = path.join(folder, "data.new");
  let complaint = "";
  for (const locale of CHARACTER_LOCALES) {
    await rm(partial, { recursive: true, force: true });
    const { status, stderr, error } = spawnSync(
      path.join(programs, "initdb"),
      [
        `--pgdata=${reachableFolder}/data.new`,
        `--pwfile=${reachableFolder}/password`,
        `--username=${USER}`,
        "--auth=scram-sha-256",
        "--encoding=UTF8",
        "--locale=C",
        `--lc-ctype=${locale}`,
      ],
      {
        ...account,
        cwd: "/",
        env: SERVER_ENVIRONMENT,
        encoding: "utf8",
        stdio: ["ignore", "pipe", "pipe", descriptor],
      },
    );
    if (status === 0) return rename(partial, path.join(folder, "data"));
    complaint ||= error?.message ?? stderr.trim();
  }
  throw new Error(
    `The embedded PostgreSQL could not be set up in ${folder}: ${complaint.replace(/\.?$/, ".")}${remedyFor(complaint)}`,
  );
}

async function isReady(cluster: string): Promise<boolean> {
  const status = await readFile(path.join(cluster, "postmaster.pid"), "utf8").catch(() => "");
  return /^ready\b/m.test(status);
}

async function launch(installation: Installation, port: number): Promise<Tethered> {
  const { folder, reachableFolder, descriptor, programs, account } = installation;
  const cluster = path.join(folder, "data");
  await stopLeftoverServer(cluster);
  await closeToOthers(cluster);
  const disk = await readDisk(folder);
  await adjustBallast(folder, disk);
  const logSizes = [`max_wal_size=${disk.logMb}MB`, `min_wal_size=${Math.min(disk.logMb, 80)}MB`];
  const settings = [...SERVER_SETTINGS, ...logSizes, `port=${port}`, `cluster_name=${clusterName(cluster)}`];
  const server = spawnTethered(
    [path.join(programs, "postgres"), "-D", `${reachableFolder}/data`, ...settings.flatMap((line) => ["-c", line])],
    "INT",
    { ...account, cwd: "/", env: SERVER_ENVIRONMENT, directory: descriptor },
  );
  // No deadline: recovery after a crash takes as long as it takes.
  while (!(await isReady(cluster))) {
    if (server.hasExited())
      throw new Error(`The embedded PostgreSQL did not start: ${server.output()}${remedyFor(server.output())}`);
    await sleep(20);
  }
  return server;
}

async function install(folder: string): Promise<Installation> {
  const account = serverAccount();
  const installation = { folder, reachableFolder: folder, account, programs: await serverPrograms(account) };
  const cluster = path.join(folder, "data");
  if (existsSync(cluster)) await checkCluster(cluster, installation.programs, account);
  if (account.uid === undefined || account.gid === undefined) return installation;
  for (const file of [folder, path.join(folder, "password")]) await chown(file, account.uid, account.gid);
  if (process.platform !== "linux") return installation;
  // An inherited descriptor leads into the folder even when the folders above it, like root's home, are closed.
  return { ...installation, descriptor: openSync(folder, "r"), reachableFolder: "/proc/self/fd/3" };
}

const serverUrl = (password: string, port: number): string =>
  `postgresql://${USER}:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;

export const clusterFolder = (dataFolder: string): string => path.resolve(dataFolder, "postgres/data");

/** The server that another Nixie runs in `dataFolder`, if it is ready. */
export async function findEmbeddedDatabase(dataFolder: string): Promise<string | undefined> {
  const cluster = clusterFolder(dataFolder);
  if (!(await isReady(cluster))) return undefined;
  const [, , , port] = (await readFile(path.join(cluster, "postmaster.pid"), "utf8")).split("\n");
  return serverUrl(await secretFromFile(path.join(cluster, "../password")), Number(port));
}

/** Runs a PostgreSQL of our own in `dataFolder`, on a free loopback port, and starts it again should it die. */
export async function startEmbeddedDatabase(dataFolder: string): Promise<EmbeddedDatabase> {
  const folder = path.resolve(dataFolder, "postgres");
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const password = await secretFromFile(path.join(folder, "password"));
  const installation = await install(folder);
  if (!existsSync(path.join(folder, "data"))) await createCluster(installation);

  const port = await getPort({ host: "127.0.0.1" });
  let server = await launch(installation, port);
  // PostgreSQL may also survive a full disk, and then fail every write.
  const ballast = startLoop("ballast", async () => {
    await adjustBallast(folder, await readDisk(folder));
    return BALLAST_LOOK_MS;
  });
  const restarter = startLoop("embedded database", async () => {
    if (server.hasExited()) {
      log.error({ output: server.output() }, "the embedded PostgreSQL ended; starting it again");
      server = await launch(installation, port);
    }
    void server.exited.then(restarter.wake);
    return Number.POSITIVE_INFINITY;
  });

  return {
    url: serverUrl(password, port),
    async stop() {
      await Promise.all([restarter.stop(), ballast.stop()]);
      await server.stop();
      if (installation.descriptor !== undefined) closeSync(installation.descriptor);
      installation.descriptor = undefined;
    },
  };
}
