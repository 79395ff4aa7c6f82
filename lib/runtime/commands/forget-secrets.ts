import type { Command } from "commander";
import { forgetSecrets } from "@/lib/runtime/stored-secrets";
import { withThisVersion } from "./shared/database";
import { type Outcome, report, task } from "./shared/outcome";

const quoted = (names: string[]): string => names.map((name) => `"${name}"`).join(", ");

export const enterAgain = (channels: string[]): string | false =>
  channels.length > 0 && `These alert channels send nothing until you enter their secrets again: ${quoted(channels)}.`;

async function forget({ yes }: { yes?: boolean }): Promise<Outcome> {
  const { keyIsLost, channels } = await withThisVersion(() => forgetSecrets({ dryRun: !yes }));
  if (!keyIsLost && channels.length === 0)
    return { data: { channels }, lines: ["Every stored secret can be read, so nothing was changed."] };
  // A shell that merely lacks the setting looks the same as a lost key.
  if (!yes) {
    const loss = channels.length > 0 ? `deletes the secrets of ${quoted(channels)} for good` : "gives up the old key";
    throw new Error(`This ${loss}. If you cannot set the right NIXIE_SECRET_KEY, run it again with --yes.`);
  }
  return { data: { channels }, lines: ["Nixie can now start with these settings.", enterAgain(channels)] };
}

export function forgetSecretsCommand(): Command {
  return task("forget-secrets", "0 when done, 2 when refused")
    .description("when the secret key is lost, delete the stored secrets that can no longer be read")
    .option("--yes", "delete them; without this, the command only says which they are")
    .action((options) => report(options, forget(options)));
}
