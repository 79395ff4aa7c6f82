import { accessSync, constants } from "node:fs";
import path from "node:path";
import envPaths from "env-paths";
import { oidcSettings } from "@/lib/access/oidc-settings";
import { isSendableToken } from "@/lib/access/token-text";
import { brokerConfigs } from "@/lib/broker/config";
import { fitsShortString } from "@/lib/codec/field-writers";
import { heldKeys } from "@/lib/secrets/keys";

export interface Settings {
  host: string;
  /** 0 stands for any free port. */
  port: number;
  dataFolder: string;
  databaseUrl?: string;
  publicUrl?: string;
}

type Environment = Record<string, string | undefined>;

const SHORTEST_TOKEN = 20;

const hasProtocol = (text: string, ...protocols: string[]): boolean =>
  URL.canParse(text) && protocols.includes(new URL(text).protocol);

function readPort(text: string): number {
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) <= 65535) return Number(text);
  throw new Error(`PORT must be a number from 0 to 65535, not ${JSON.stringify(text)}.`);
}

/** The given ones of `setting` and its named forms, such as `NIXIE_QUEUES_EU`, with their values. */
function forEveryBroker(env: Environment, setting: string): [string, string][] {
  return Object.entries(env).flatMap(([name, value]) =>
    value && (name === setting || name.startsWith(`${setting}_`)) ? [[name, value]] : [],
  );
}

function checkBrokers(env: Environment): void {
  for (const { tls } of brokerConfigs(env)) {
    for (const [kind, file] of Object.entries({ CA: tls.caFile, CERT: tls.certFile, KEY: tls.keyFile })) {
      try {
        if (file) accessSync(file, constants.R_OK);
      } catch {
        throw new Error(`NIXIE_TLS_${kind} must be the path of a PEM file that Nixie may read.`);
      }
    }
  }
  for (const [setting, queues] of forEveryBroker(env, "NIXIE_QUEUES")) {
    if (!queues.split(",").every((name) => fitsShortString(name.trim()))) {
      throw new Error(`${setting} has a name longer than 255 bytes. Separate names with commas.`);
    }
  }
  if (!/^(wait|send|)$/.test(env.NIXIE_UNKNOWN_LIMIT ?? ""))
    throw new Error('NIXIE_UNKNOWN_LIMIT must be "wait" or "send".');
  for (const [setting, value] of forEveryBroker(env, "NIXIE_DELAY_EXCHANGE")) {
    if (!/^(on|off)$/i.test(value.trim())) throw new Error(`${setting} must be "on" or "off".`);
  }
}

function checkPublicUrl(text: string): void {
  if (!hasProtocol(text, "http:", "https:"))
    throw new Error("NIXIE_PUBLIC_URL must look like https://nixie.example.com.");
  // Next.js fixes a base path when the pages are built, and the package comes built.
  if (new URL(text).pathname !== "/") {
    throw new Error(
      "NIXIE_PUBLIC_URL has a path, but Nixie cannot be served under one. Give it a host name or a port of its own, such as https://nixie.example.com.",
    );
  }
}

const dataFolder = (env: Environment): string =>
  path.resolve(env.NIXIE_DATA_DIR || envPaths("nixie", { suffix: "" }).data);

/** Checks every setting before anything starts. An empty one counts as unset, and no error quotes a secret. */
export function readSettings(env: Environment): Settings {
  checkBrokers(env);
  oidcSettings(env);
  heldKeys(env);
  const { DATABASE_URL, NIXIE_PUBLIC_URL } = env;
  // pg also takes a socket folder in the query and no host, which is no valid URL.
  if (DATABASE_URL && !hasProtocol(DATABASE_URL.replace("@/", "@socket/"), "postgres:", "postgresql:")) {
    throw new Error(
      "DATABASE_URL must look like postgresql://user:password@host:port/database, with special characters percent-encoded.",
    );
  }
  if (NIXIE_PUBLIC_URL) checkPublicUrl(NIXIE_PUBLIC_URL);
  return {
    host: env.NIXIE_HOST || "127.0.0.1",
    port: readPort(env.PORT || "3000"),
    dataFolder: dataFolder(env),
    databaseUrl: DATABASE_URL || undefined,
    publicUrl: NIXIE_PUBLIC_URL ? new URL(NIXIE_PUBLIC_URL).origin : undefined,
  };
}

function tokenWarning(token = ""): string[] {
  const remedy = 'Make one with "openssl rand -hex 32".';
  if (token && !isSendableToken(token))
    return [
      `NIXIE_API_TOKEN has a space or another character that a request cannot carry, so it will not work. ${remedy}`,
    ];
  if (token && token.length < SHORTEST_TOKEN)
    return [
      `NIXIE_API_TOKEN has every permission, and with under ${SHORTEST_TOKEN} characters it can be guessed. ${remedy}`,
    ];
  return [];
}

/** Settings that will not do what was meant, but are no reason to leave dead letters uncaptured. */
export function settingWarnings(env: Environment): string[] {
  const hasFileBroker = brokerConfigs(env).some(({ name }) => /(^|_)file$/.test(name));
  const ignored = Object.keys(env).filter(
    (name) => env[name] && !hasFileBroker && /^NIXIE_(TLS|QUEUES|OIDC|PUBLIC)\w*_FILE$/.test(name),
  );
  return [
    ...tokenWarning(env.NIXIE_API_TOKEN?.trim()),
    ...ignored.map((name) => `${name} is ignored, since only secrets have a _FILE form. Set ${name.slice(0, -5)}.`),
  ];
}
