import { readFileSync } from "node:fs";
import { decodeText } from "@/lib/support/decode-text";
import { errorCode, errorText } from "@/lib/support/errors";

const ASSIGNMENT = /^(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/;
const QUOTED = /^(["'])(.*?)\1\s*(?:#.*)?$/;

function parseValue(text: string, line: number): string {
  const value = text.trim();
  if (/^[“”‘’]/.test(value)) throw new Error(`Line ${line} has curly quotes. Use straight ones, or none.`);
  if (!/^["']/.test(value)) return text.replace(/\s#.*/, "").trim();
  const quoted = QUOTED.exec(value)?.[2];
  if (quoted === undefined) throw new Error(`Line ${line} opens a quote that does not close at its end.`);
  return quoted;
}

/**
 * Node's parser and dotenv skip a line they cannot read and cut a password short at its first "#", both silently.
 * Here a comment needs a space before it, as in a shell, and errors give the line but never its text.
 */
export function parseEnvFile(bytes: Uint8Array): Record<string, string> {
  const settings: Record<string, string> = {};
  for (const [index, text] of decodeText(bytes)
    .split(/\r\n|\r|\n/)
    .entries()) {
    const line = text.trim();
    if (!line || line.startsWith("#")) continue;
    const [, name, value = ""] = ASSIGNMENT.exec(line) ?? [];
    if (!name) throw new Error(`Line ${index + 1} is not of the form NAME=value.`);
    settings[name] = parseValue(value, index + 1);
  }
  return settings;
}

/** Adds the working folder's `.env` to the environment, whose own values win. */
export function loadEnvFile(): void {
  try {
    for (const [name, value] of Object.entries(parseEnvFile(readFileSync(".env")))) process.env[name] ??= value;
  } catch (error) {
    // A folder of that name is usually a Python virtual environment.
    if (errorCode(error) === "ENOENT" || errorCode(error) === "EISDIR") return;
    throw new Error(`Nixie cannot read .env: ${errorText(error)}`);
  }
}
