import { closeSync, openSync, readSync } from "node:fs";
import { decodeText } from "@/lib/support/decode-text";
import { errorCode, errorText } from "@/lib/support/errors";

type Environment = Record<string, string | undefined>;

const SUFFIX = "_FILE";
const LARGEST_FILE_BYTES = 64 * 1024;

const BROKER_SECRET = /^(AMQP_URL|NIXIE_MANAGEMENT_URL)(_\w+)?$/;
const OTHER_SECRETS = [
  "DATABASE_URL",
  "NIXIE_DATABASE_DIRECT_URL",
  "NIXIE_ADMIN_PASSWORD",
  "NIXIE_API_TOKEN",
  "NIXIE_SECRET_KEY",
  "NIXIE_SECRET_KEY_FALLBACK",
  "NIXIE_OIDC_CLIENT_SECRET",
  "HTTP_PROXY",
  "HTTPS_PROXY",
];

const ADDRESS = /^\s*[a-z]+:\/\//i;

const REASONS: Record<string, string> = {
  ENOENT: "There is no such file. Check the path, and that the secret is mounted there.",
  EACCES: "This user may not read it. Change its owner or its mode.",
  EISDIR: "It is a folder. Name the file inside it.",
};

const isSecret = (name: string): boolean => BROKER_SECRET.test(name) || OTHER_SECRETS.includes(name);

/** `echo` and most editors end a file with one, and it travels on into Kubernetes secrets. */
const withoutLineEnd = (text: string): string => text.replace(/[\r\n]\s*$/, "");

/** By reading, not by its size, which a pipe or a device does not have. */
function readSmallFile(file: string): Buffer {
  const bytes = Buffer.alloc(LARGEST_FILE_BYTES + 1);
  const descriptor = openSync(file, "r");
  try {
    for (let size = 0; size < bytes.length; ) {
      const count = readSync(descriptor, bytes, size, bytes.length - size, null);
      if (count === 0) return bytes.subarray(0, size);
      size += count;
    }
    throw new Error("It is larger than 64 KiB. Put only the value in it.");
  } finally {
    closeSync(descriptor);
  }
}

/** Errors leave out the path, since the secret itself is easily put there by mistake. */
function readSecretFile(setting: string, file: string): string {
  try {
    const value = withoutLineEnd(decodeText(readSmallFile(file)));
    // Counted as unset, an empty DATABASE_URL would start the embedded database.
    if (!value.trim()) throw new Error("It is empty. Put the value in it, or remove the setting.");
    if (/[\r\n\0]/.test(value)) throw new Error("It is not one line of text. Put only the value in it.");
    // A password may end in a space, but an address never does.
    return ADDRESS.test(value) ? value.trim() : value;
  } catch (error) {
    const code = errorCode(error);
    const reason = code ? (REASONS[code] ?? `Reading it failed with ${code}.`) : errorText(error);
    throw new Error(`${setting} names a file that Nixie cannot use. ${reason}`);
  }
}

/** The variable `name`, or else the content of the file that `name_FILE` names. */
export function readSecret(env: Environment, name: string): string | undefined {
  const given = withoutLineEnd(env[name] ?? "") || undefined;
  const file = env[name + SUFFIX];
  if (!file) return given;
  const value = readSecretFile(name + SUFFIX, file);
  // An entry point may have copied the file into the variable already.
  if (given && given !== value) throw new Error(`${name} and ${name}${SUFFIX} are both set. Remove one of them.`);
  return value;
}

/** Replaces each secret's `_FILE` setting in `env` by the secret, so that nothing else has to know of them. */
export function loadSecretFiles(env: Environment): void {
  // Sorted, so that AMQP_URL_FILE has been read and removed before AMQP_URL_FILE_FILE sets it.
  for (const setting of Object.keys(env).sort()) {
    const value = env[setting];
    if (!value) continue;
    const name = setting.slice(0, -SUFFIX.length);
    // With an address as its value, AMQP_URL_FILE describes a broker named "file".
    const isBroker = BROKER_SECRET.test(setting) && ADDRESS.test(value);
    if (setting.endsWith(SUFFIX) && isSecret(name) && !isBroker) {
      env[name] = readSecret(env, name);
      delete env[setting];
    } else if (isSecret(setting)) env[setting] = withoutLineEnd(value);
  }
}
