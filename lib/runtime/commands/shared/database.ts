import { stat } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import { directUrl } from "@/lib/db/address";
import { closeDatabase } from "@/lib/db/client";
import { clusterFolder, findEmbeddedDatabase, startEmbeddedDatabase } from "@/lib/db/embedded";
import { serverAccount } from "@/lib/db/embedded-binaries";
import { appliedMigrations, knownMigrations, withConnection } from "@/lib/db/migrate";
import { lockDataFolder } from "@/lib/runtime/data-lock";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { readSettings } from "@/lib/runtime/settings";
import { errorCode } from "@/lib/support/errors";
import type { Service } from "@/lib/support/loop";

async function clusterOwner(dataFolder: string): Promise<number | undefined> {
  try {
    return (await stat(clusterFolder(dataFolder))).uid;
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw new Error(`This user cannot read ${dataFolder}, so run this as the user that Nixie runs as.`);
  }
}

/** Runs `work` on the database that `nixie start` would use. The embedded one is started for it, unless Nixie runs it. */
export async function withDatabase<T>(work: (url: string) => Promise<T>, { mayCreate = false } = {}): Promise<T> {
  const { databaseUrl, dataFolder } = readSettings(process.env);
  if (databaseUrl) return work(directUrl(databaseUrl) ?? databaseUrl);
  const owner = await clusterOwner(dataFolder);
  if (owner === undefined && !mayCreate)
    throw new Error(`Nixie has no data in ${dataFolder}, so set NIXIE_DATA_DIR or DATABASE_URL as for "nixie start".`);

  let lock: Service;
  try {
    lock = await lockDataFolder(dataFolder);
  } catch (error) {
    const running = await findEmbeddedDatabase(dataFolder);
    if (running) return work(running);
    throw error;
  }
  try {
    // Started by root, the server would take the folder away from its owner.
    if (owner !== undefined && owner !== (serverAccount().uid ?? process.getuid?.() ?? owner) >>> 0)
      throw new Error(`${dataFolder} belongs to another user, so run this as the user that Nixie runs as.`);
    const database = await startEmbeddedDatabase(dataFolder);
    return await work(database.url).finally(database.stop);
  } finally {
    await lock.stop();
  }
}

/** Lets `work` use the database at `url` as the rest of Nixie does, through the pool. */
export function withPool<T>(url: string, work: () => Promise<T>): Promise<T> {
  process.env.DATABASE_URL = url;
  return work().finally(closeDatabase);
}

/** For work on Nixie's tables. It migrates nothing itself, since the Nixie that uses the database may be running. */
export function withThisVersion<T>(work: () => Promise<T>): Promise<T> {
  return withDatabase(async (url) => {
    const applied = await withConnection(url, appliedMigrations);
    if (applied.length === 0) throw new Error("Nixie has never used this database.");
    if (!isDeepStrictEqual(applied, await knownMigrations(MIGRATIONS_FOLDER)))
      throw new Error("Another version of Nixie last ran on this database, so run this command with that version.");
    return withPool(url, work);
  });
}
