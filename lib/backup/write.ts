import { pipeline } from "node:stream/promises";
import { constants, createGzip } from "node:zlib";
import type pg from "pg";
import { to as copyTo } from "pg-copy-streams";
import { appliedMigrations, withConnection } from "@/lib/db/migrate";
import {
  copyTarget,
  countRecords,
  liftTimeouts,
  listTables,
  MIGRATION_HISTORY,
  quotedNames,
  readSequences,
} from "./catalogue";
import { MAGIC, type Manifest, writeSection } from "./format";

/** Opens the snapshot that the whole backup is read from. */
async function takeSnapshot(client: pg.Client): Promise<Manifest> {
  const present = await listTables(client);
  if (!present.some(({ name }) => name === MIGRATION_HISTORY)) throw new Error("Nixie has never used this database.");
  await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
  // Before the first query, which fixes the snapshot: a table that a migration rewrote after it would read as empty.
  await client.query(`LOCK ${quotedNames(present)} IN ACCESS SHARE MODE`);
  return {
    createdAt: new Date().toISOString(),
    migrations: await appliedMigrations(client),
    tables: (await listTables(client)).filter(({ name }) => name !== MIGRATION_HISTORY),
    sequences: await readSequences(client),
  };
}

async function* contents(client: pg.Client, manifest: Manifest): AsyncGenerator<Buffer> {
  yield MAGIC;
  yield* writeSection([Buffer.from(JSON.stringify(manifest))]);
  for (const table of manifest.tables)
    yield* writeSection(client.query(copyTo(`COPY ${copyTarget(table)} TO STDOUT (FORMAT binary)`)));
}

/** Hands `save` the whole database as it was at one moment. Nixie may go on working meanwhile. */
export function writeBackup(
  databaseUrl: string,
  save: (bytes: AsyncIterable<Buffer>) => Promise<void>,
): Promise<{ createdAt: string; messages: number }> {
  return withConnection(databaseUrl, async (client) => {
    await liftTimeouts(client);
    const manifest = await takeSnapshot(client);
    const { messages } = await countRecords(client);
    await pipeline(contents(client, manifest), createGzip({ level: constants.Z_BEST_SPEED }), save);
    return { createdAt: manifest.createdAt, messages };
  });
}
