import { Command } from "commander";
import { errorText } from "@/lib/support/errors";
import { description, version } from "@/package.json";
import { demoCommand } from "./commands/demo";
import { startCommand } from "./commands/start";
import { loadEnvFile } from "./env-file";

const program = new Command("nixie")
  .description(description)
  .version(version)
  .hook("preAction", (_, command) => {
    if (command.name() !== "demo") loadEnvFile();
  })
  .addCommand(startCommand(), { isDefault: true })
  .addCommand(demoCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(errorText(error));
  process.exitCode = 1;
}
// A parent's message channel would keep the process alive.
if (process.connected) process.disconnect();
