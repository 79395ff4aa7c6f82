import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdir, realpath, rm } from "node:fs/promises";
import { connect, createServer, type Server } from "node:net";
import path from "node:path";
import { errorCode } from "@/lib/support/errors";
import type { Service } from "@/lib/support/loop";

const LONGEST_SOCKET_PATH = 100;

function lockAddress(folder: string): string {
  const name = `nixie-${createHash("sha256").update(folder).digest("hex").slice(0, 24)}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  const inFolder = path.join(folder, "lock");
  return Buffer.byteLength(inFolder) <= LONGEST_SOCKET_PATH ? inFolder : `/tmp/${name}.lock`;
}

async function listen(address: string): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).listen(address);
  try {
    await once(server, "listening");
    return server;
  } catch (error) {
    if (errorCode(error) === "EADDRINUSE") return undefined;
    throw error;
  }
}

async function takeOver(address: string): Promise<Server | undefined> {
  const socket = connect(address);
  try {
    await once(socket, "connect");
    return undefined;
  } catch {
    await rm(address, { force: true });
    return listen(address);
  } finally {
    socket.destroy();
  }
}

/**
 * The lock is a listening socket, which ends with its owner. A recorded process id can be mistaken for another's, and
 * a lock-file library must wait for the lock to grow stale, which would delay every start after a crash.
 */
export async function lockDataFolder(folder: string): Promise<Service> {
  let server: Server | undefined;
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    const address = lockAddress(await realpath(folder));
    server = (await listen(address)) ?? (await takeOver(address));
  } catch (error) {
    throw new Error(
      `Nixie cannot keep its data in ${folder} (${errorCode(error)}), so set NIXIE_DATA_DIR to another folder.`,
    );
  }
  if (!server)
    throw new Error(`Another Nixie is already using ${folder}, so stop it or set NIXIE_DATA_DIR to another folder.`);
  return { stop: () => new Promise((resolve) => server.close(() => resolve())) };
}
