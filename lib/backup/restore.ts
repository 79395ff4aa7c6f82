import { pipeline } from "node:stream/promises";
import type pg from "pg";
import { from as copyFrom } from "pg-copy-streams";
import { withParameter } from "@/lib/db/address";
import { withConnection } from "@/lib/db/maintenance";
import {
  appliedMigrations,
  applyMigration,
  createMigrationHistory,
  knownMigrations,
  lockMigrations,
  migrate,
} from "@/lib/db/migrate";
import { holdsKey, keyMismatch } from "@/lib/secrets/keys";
import {
  copyTarget,
  countRecords,
  listObstacles,
  listTables,
  namesMadeBy,
  quotedNames,
  setSequences,
} from "./catalogue";
import type { Manifest } from "./format";
import { type Backup, openBackup } from "./read";

export interface Restored {
  createdAt: string;
  messages: number;
  /** These go out once Nixie starts, whether or not they have gone since the backup. */
  waitingSends: number;
  /** The migrations that the backup was too old to have. */
  migrated: string[];
  /** Other applications' tables, which a backup by 0.1.0 took along. */
  skippedTables: string[];
}

export async function refuseNewer({ migrations }: Manifest, migrationsFolder: string): Promise<void> {
  const known = await knownMigrations(migrationsFolder);
  const unknown = migrations.find((name) => !known.includes(name));
  if (unknown) throw new Error(`This backup was made by a newer Nixie (migration ${unknown}), so upgrade Nixie first.`);
}

export function refuseOtherKey({ keyId }: Manifest): void {
  if (holdsKey(keyId)) return;
  throw new Error(
    `${keyMismatch("this backup")} If that key is lost, add --forget-secrets to restore everything else.`,
  );
}

async function load(client: pg.Client, { manifest, reader }: Backup, names: string[]): Promise<string[]> {
  const tables = await listTables(client, names);
  const obstacles = await listObstacles(client, names);
  for (const { remove } of obstacles) await client.query(remove);
  // Migrations add rows of their own, such as the built-in roles, which the backup has too.
  await client.query(`TRUNCATE ${quotedNames(tables)}`);

  const skipped: string[] = [];
  for (const table of manifest.tables) {
    if (tables.some(({ name }) => name === table.name)) {
      await pipeline(reader.section(), client.query(copyFrom(`COPY ${copyTarget(table)} FROM STDIN (FORMAT binary)`)));
    } else {
      await reader.skipSection();
      skipped.push(table.name);
    }
  }
  await reader.end();

  for (const { restore } of obstacles.toReversed()) await client.query(restore);
  await setSequences(client, names, manifest.sequences);
  await client.query(`ANALYZE ${quotedNames(tables)}`);
  return skipped;
}

/** Rebuilds the backup's own version of the tables where Nixie has none, and fills them, all or nothing. Then migrates it. */
export async function restoreBackup(
  databaseUrl: string,
  bytes: AsyncIterable<Buffer>,
  migrationsFolder: string,
  tellOfMigration?: (text: string) => void,
  { mayLoseSecrets = false } = {},
): Promise<Restored> {
  const backup = await openBackup(bytes);
  const { createdAt, migrations } = backup.manifest;
  await refuseNewer(backup.manifest, migrationsFolder);
  if (!mayLoseSecrets) refuseOtherKey(backup.manifest);
  // The schema that the URL names is meant, even if an older Nixie kept its data elsewhere.
  const loaded = await withConnection(withParameter(databaseUrl, "new_install", "true"), async (client, { schema }) => {
    await lockMigrations(client, schema, tellOfMigration);
    if ((await appliedMigrations(client)).length > 0) {
      throw new Error(
        "The database is not empty, so set NIXIE_DATA_DIR to a new folder or DATABASE_URL to a new database or schema.",
      );
    }
    await createMigrationHistory(client, schema);
    for (const name of migrations) await applyMigration(client, migrationsFolder, name);
    const skippedTables = await load(client, backup, await namesMadeBy(migrationsFolder, migrations));
    const counts = await countRecords(client);
    await client.query("COMMIT");
    return { ...counts, skippedTables };
  });
  return { createdAt, ...loaded, migrated: await migrate(databaseUrl, migrationsFolder, tellOfMigration) };
}
