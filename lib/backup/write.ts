import { pipeline } from "node:stream/promises";
import { constants, createGzip } from "node:zlib";
import type pg from "pg";
import { to as copyTo } from "pg-copy-streams";
import { type Maintenance, withConnection } from "@/lib/db/maintenance";
import { appliedMigrations, knownMigrations, refuseUnknown } from "@/lib/db/migrate";
import { KEY_SETTING } from "@/lib/secrets/key-in-use";
import { copyTarget, countRecords, listTables, namesMadeBy, quotedNames, readSequences } from "./catalogue";
import { MAGIC, type Manifest, writeSection } from "./format";

/** Opens the snapshot that the whole backup is read from. */
async function takeSnapshot(client: pg.Client, { next }: Maintenance, folder: string): Promise<Manifest> {
  const migrations = await appliedMigrations(client);
  if (migrations.length === 0) throw new Error("Nixie has never used this database.");
  refuseUnknown(migrations, await knownMigrations(folder));
  const names = await namesMadeBy(folder, migrations);
  const tables = await listTables(client, names);
  await next("REPEATABLE READ READ ONLY");
  // Before the first query, which fixes the snapshot: a table that a migration rewrote after it would read as empty.
  await client.query(`LOCK ${quotedNames(tables)} IN ACCESS SHARE MODE`);
  if ((await appliedMigrations(client)).length !== migrations.length)
    throw new Error("The database is being updated, so back it up when that has ended.");
  const { rows } = await client.query("SELECT value FROM setting WHERE key = $1", [KEY_SETTING]);
  const sequences = await readSequences(client, names);
  return { createdAt: new Date().toISOString(), keyId: rows[0]?.value ?? null, migrations, tables, sequences };
}

async function* contents(client: pg.Client, manifest: Manifest): AsyncGenerator<Buffer> {
  yield MAGIC;
  yield* writeSection([Buffer.from(JSON.stringify(manifest))]);
  for (const table of manifest.tables)
    yield* writeSection(client.query(copyTo(`COPY ${copyTarget(table)} TO STDOUT (FORMAT binary)`)));
}

/** Hands `save` all of Nixie's data as it was at one moment. Nixie may go on working meanwhile. */
export function writeBackup(
  databaseUrl: string,
  save: (bytes: AsyncIterable<Buffer>) => Promise<void>,
  migrationsFolder: string,
): Promise<{ createdAt: string; messages: number; secretsEncrypted: boolean }> {
  return withConnection(databaseUrl, async (client, maintenance) => {
    const manifest = await takeSnapshot(client, maintenance, migrationsFolder);
    const { messages } = await countRecords(client);
    await pipeline(contents(client, manifest), createGzip({ level: constants.Z_BEST_SPEED }), save);
    return { createdAt: manifest.createdAt, messages, secretsEncrypted: manifest.keyId !== null };
  });
}
