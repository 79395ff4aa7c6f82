import { pino } from "pino";
import { safeError, safeText } from "./safe-error";

/** Give an error as `error`, so that it is logged without what it quotes. */
export const log = pino({
  level: process.env.NIXIE_LOG_LEVEL || "info",
  timestamp: pino.stdTimeFunctions.isoTime,
  formatters: { level: (level) => ({ level }) },
  serializers: { error: safeError },
});

/** Next.js prints a page's error to the console whole, with every field. This sends such output through the log. */
export function logConsoleErrors(): void {
  for (const level of ["warn", "error"] as const) {
    console[level] = (...parts: unknown[]) => {
      const error = parts.find((part) => part instanceof Error);
      const text = safeText(parts.filter((part) => typeof part === "string").join(" ")).trim();
      log[level]({ ...(error && { error }), text }, "a library reported a problem");
    };
  }
}
