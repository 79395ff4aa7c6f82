import { text } from "node:stream/consumers";
import type { Command } from "commander";
import { resetAdminPassword } from "@/lib/access/bootstrap";
import { withThisVersion } from "./shared/database";
import { type Outcome, report, task } from "./shared/outcome";

async function resetAdmin(name: string, { passwordStdin }: { passwordStdin?: boolean }): Promise<Outcome> {
  const chosen = passwordStdin ? (await text(process.stdin)).replace(/\r?\n$/, "") : undefined;
  const { username, password } = await withThisVersion(() => resetAdminPassword({ username: name, password: chosen }));
  return {
    data: passwordStdin ? { username } : { username, password },
    lines: [`Sign in as ${username} with ${passwordStdin ? "the new password." : `the password ${password}`}`],
  };
}

export function resetAdminCommand(): Command {
  return task("reset-admin", "0 when done, 2 when refused")
    .description("make a user an enabled admin with a new password, whether or not Nixie is running")
    .argument("[username]", "created if need be", "admin")
    .option("--password-stdin", "read the password from standard input, in place of making one up")
    .action((name: string, options) => report(options, resetAdmin(name, options)));
}
