import { Command, CommanderError } from "commander";
import { description, version } from "@/package.json";

// Loaded on demand: between them, the commands import nearly every dependency.
const COMMANDS: Record<string, () => Promise<Command>> = {
  start: async () => (await import("./commands/start")).startCommand(),
  demo: async () => (await import("./commands/demo")).demoCommand(),
  doctor: async () => (await import("./commands/doctor")).doctorCommand(),
  requeue: async () => (await import("./commands/requeue")).requeueCommand(),
  repair: async () => (await import("./commands/repair")).repairCommand(),
  "hand-back": async () => (await import("./commands/hand-back")).handBackCommand(),
  erase: async () => (await import("./commands/erase")).eraseCommand(),
  schedule: async () => (await import("./commands/schedule")).scheduleCommand(),
  export: async () => (await import("./commands/export")).exportCommand(),
  import: async () => (await import("./commands/import")).importCommand(),
  config: async () => (await import("./commands/config")).configCommand(),
  backup: async () => (await import("./commands/backup")).backupCommand(),
  restore: async () => (await import("./commands/restore")).restoreCommand(),
  "reset-admin": async () => (await import("./commands/reset-admin")).resetAdminCommand(),
  "forget-secrets": async () => (await import("./commands/forget-secrets")).forgetSecretsCommand(),
};

/** Throws why a command was refused or failed, a mistake in its arguments included. */
export async function runCommand(args: string[]): Promise<void> {
  const [first = "start"] = args;
  const named = Object.entries(COMMANDS).filter(([name]) => name === first);
  // Positional, or the program would take a search such as `--search -Vip` for its own `-V`.
  const program = new Command("nixie").description(description).version(version).enablePositionalOptions();
  for (const [name, load] of named.length > 0 ? named : Object.entries(COMMANDS)) {
    const command = (await load()).exitOverride().configureOutput({ outputError() {} });
    program.addCommand(command, { isDefault: name === "start" });
  }
  await program.parseAsync(args, { from: "user" }).catch((error) => {
    const showedHelp = error instanceof CommanderError && error.exitCode === 0;
    if (!showedHelp) throw error;
  });
}
