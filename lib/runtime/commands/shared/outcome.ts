import { Command } from "commander";
import { errorText } from "@/lib/support/errors";

export const EXIT = { done: 0, partly: 1, refused: 2, unreachable: 3, interrupted: 130 } as const;

export interface Outcome {
  /** Printed with `--json`. */
  data: object;
  /** Printed otherwise. */
  lines: (string | false | null)[];
  exitCode?: number;
}

/** Nixie could not be asked, or could not answer. Trying again may help. */
export class Unreachable extends Error {}

/** Queue names and errors come from messages, and must not steer the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

interface Format {
  json?: boolean;
}

/** A command that does one thing and ends. Give its action to `report`. */
export function task(name: string, exitCodes: string): Command {
  return new Command(name)
    .option("--json", "print the outcome as JSON")
    .addHelpText("after", `\nExit code: ${exitCodes}.`);
}

export async function report({ json }: Format, work: Promise<Outcome>): Promise<void> {
  const { data, lines, exitCode = EXIT.done } = await work;
  if (json) console.log(JSON.stringify(data, null, 2));
  else for (const line of lines) if (typeof line === "string") console.log(printable(line));
  process.exitCode = exitCode;
}

export function reportFailure({ json }: Format, error: unknown): void {
  if (json) console.log(JSON.stringify({ error: errorText(error) }, null, 2));
  else console.error(errorText(error).split("\n").map(printable).join("\n"));
  process.exitCode = error instanceof Unreachable ? EXIT.unreachable : EXIT.refused;
}
