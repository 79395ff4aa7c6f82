import { stat } from "node:fs/promises";
import type { Command } from "commander";
import { writeBackup } from "@/lib/backup/write";
import { MIGRATIONS_FOLDER } from "@/lib/runtime/paths";
import { formatBytes, formatCount, formatFileTime } from "@/lib/support/format";
import { withDatabase } from "./shared/database";
import { refuseExisting, savePrivately } from "./shared/files";
import { type Outcome, report, task } from "./shared/outcome";
import { metered, withProgress } from "./shared/progress";

async function backup(file = `nixie-${formatFileTime(new Date())}.backup`): Promise<Outcome> {
  refuseExisting(file);
  const written = await withDatabase((url) =>
    withProgress((show) => writeBackup(url, (bytes) => savePrivately(file, metered(bytes, show)), MIGRATIONS_FOLDER)),
  );
  const { size } = await stat(file);
  return {
    data: { file, bytes: size, ...written },
    lines: [
      `Backed up ${formatCount(written.messages, "message")} and all settings to ${file} (${formatBytes(size)}).`,
      written.secretsEncrypted
        ? "It holds message bodies, so keep it private. To restore its secrets you will need NIXIE_SECRET_KEY."
        : "It holds message bodies and secrets, so keep it private.",
    ],
  };
}

export function backupCommand(): Command {
  return task("backup", "0 when done, 2 when no backup was made")
    .description("write the whole database to one file, whether or not Nixie is running")
    .argument("[file]", "a new file (default: nixie-<time>.backup)")
    .action((file: string | undefined, options) => report(options, backup(file)));
}
