import { Command } from "commander";
import { description, version } from "@/package.json";
import { demoCommand } from "./commands/demo";
import { doctorCommand } from "./commands/doctor";
import { startCommand } from "./commands/start";

export const program = new Command("nixie")
  .description(description)
  .version(version)
  .addCommand(startCommand(), { isDefault: true })
  .addCommand(demoCommand())
  .addCommand(doctorCommand());
