import { Command, Option } from "commander";
import { brokerConfigs } from "@/lib/broker/config";
import { openConnection } from "@/lib/broker/connection";
import { runUntilStopped } from "@/lib/runtime/lifetime";
import { ROLES, type Role } from "@/lib/runtime/processes/protocol";
import { readSettings } from "@/lib/runtime/settings";
import { startNixie } from "@/lib/runtime/supervisor";
import { errorText } from "@/lib/support/errors";

/** The log says so too, but whoever has just mistyped a password should not have to read JSON. */
function mentionBrokerTrouble(): void {
  for (const config of brokerConfigs()) {
    openConnection(config, "first check").then(
      (connection) => connection.close(),
      (error) => console.error(errorText(error)),
    );
  }
}

async function start({ role }: { role?: Role }, { args: [stray] }: Command): Promise<void> {
  // As the default command, this one gets any mistyped name.
  if (stray !== undefined) throw new Error(`There is no command "${stray}". "nixie --help" lists them.`);
  const settings = readSettings(process.env);
  if (role && !settings.databaseUrl) {
    throw new Error("With --role, set DATABASE_URL to the PostgreSQL that web and worker share.");
  }
  await runUntilStopped(async (keep) => {
    const { url, setupUrl } = await startNixie({ settings, env: process.env, role }, keep);
    if (!settings.databaseUrl) console.log(`Data is kept in ${settings.dataFolder}`);
    console.log(
      role === "worker" ? "Nixie is running as a worker" : `Nixie is running at ${settings.publicUrl ?? url}`,
    );
    if (setupUrl) console.log(`Create the first admin with this one-time link: ${setupUrl}`);
    mentionBrokerTrouble();
  });
}

export function startCommand(): Command {
  return new Command("start")
    .description("run Nixie against your broker, with settings from the environment and .env")
    .addOption(new Option("--role <role>", "run only this process").choices(ROLES))
    .allowExcessArguments()
    .action(start);
}
