import { errorText } from "@/lib/support/errors";
import { loadEnvFile } from "./env-file";

const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal", "silent"];

try {
  if (process.argv[2] !== "demo") loadEnvFile();
  // The logger reads its level as it loads, so the commands are imported only after this.
  if (!LOG_LEVELS.includes(process.env.NIXIE_LOG_LEVEL || "info")) {
    throw new Error(`NIXIE_LOG_LEVEL must be one of ${LOG_LEVELS.join(", ")}.`);
  }
  await (await import("./program")).program.parseAsync();
} catch (error) {
  console.error(errorText(error));
  process.exitCode = 1;
}
// A parent's message channel would keep the process alive.
if (process.connected) process.disconnect();
