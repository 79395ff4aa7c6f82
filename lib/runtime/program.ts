import { Command } from "commander";
import { description, version } from "@/package.json";
import { backupCommand } from "./commands/backup";
import { demoCommand } from "./commands/demo";
import { doctorCommand } from "./commands/doctor";
import { exportCommand } from "./commands/export";
import { importCommand } from "./commands/import";
import { requeueCommand } from "./commands/requeue";
import { resetAdminCommand } from "./commands/reset-admin";
import { restoreCommand } from "./commands/restore";
import { scheduleCommand } from "./commands/schedule";
import { startCommand } from "./commands/start";

export const program = new Command("nixie")
  .description(description)
  .version(version)
  .addCommand(startCommand(), { isDefault: true })
  .addCommand(demoCommand())
  .addCommand(doctorCommand())
  .addCommand(requeueCommand())
  .addCommand(scheduleCommand())
  .addCommand(exportCommand())
  .addCommand(importCommand())
  .addCommand(backupCommand())
  .addCommand(restoreCommand())
  .addCommand(resetAdminCommand());
