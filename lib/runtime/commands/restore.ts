import type { Command } from "commander";
import { checkBackup } from "@/lib/backup/read";
import { refuseNewer, refuseOtherKey, restoreBackup } from "@/lib/backup/restore";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { forgetSecrets } from "@/lib/runtime/stored-secrets";
import { formatCount } from "@/lib/support/format";
import { enterAgain } from "./forget-secrets";
import { withDatabase, withPool } from "./shared/database";
import { findInput } from "./shared/files";
import { type Outcome, report, task } from "./shared/outcome";
import { metered, printNotice, withProgress } from "./shared/progress";

interface Options {
  dryRun?: boolean;
  forgetSecrets?: boolean;
}

async function restore(file: string, { dryRun, forgetSecrets: mayForget }: Options): Promise<Outcome> {
  const { read, size } = await findInput(file);
  // Reading is quick beside loading, so damage is found before any database is started. A pipe allows no second pass.
  if (dryRun || size !== undefined) {
    const manifest = await withProgress((show) => checkBackup(metered(read(), show, size)));
    await refuseNewer(manifest, MIGRATIONS_FOLDER);
    if (!mayForget) refuseOtherKey(manifest);
    const { createdAt } = manifest;
    if (dryRun) return { data: { dryRun, createdAt }, lines: [`The backup of ${createdAt} is whole.`] };
  }
  const restored = await withDatabase(
    async (url) => {
      const options = { mayLoseSecrets: mayForget };
      const loaded = await withProgress((show) =>
        restoreBackup(url, metered(read(), show, size), MIGRATIONS_FOLDER, printNotice, options),
      );
      return { ...loaded, lostSecrets: mayForget ? (await withPool(url, forgetSecrets)).channels : [] };
    },
    { mayCreate: true },
  );
  const { createdAt, messages, migrated, skippedTables, lostSecrets, waitingSends } = restored;
  return {
    data: restored,
    lines: [
      `Restored ${formatCount(messages, "message")} and all settings as they were at ${createdAt}.`,
      migrated.length > 0 && `Applied ${formatCount(migrated.length, "newer migration")}.`,
      skippedTables.length > 0 && `Left out tables that are not Nixie's: ${skippedTables.join(", ")}.`,
      enterAgain(lostSecrets),
      waitingSends > 0 &&
        `${formatCount(waitingSends, "message")} still had to be sent then. Once started, Nixie sends each, even if it has gone since.`,
    ],
  };
}

export function restoreCommand(): Command {
  return task("restore", "0 when done, 2 when refused")
    .description("load a backup into a new data folder, or into the empty database at DATABASE_URL")
    .argument("<file>", "a backup, or - for standard input")
    .option("--dry-run", "only check that the backup is whole and that this version can read it")
    .option("--forget-secrets", "if the backup's secret key is lost, restore it without the secrets of alert channels")
    .action((file: string, options) => report(options, restore(file, options)));
}
