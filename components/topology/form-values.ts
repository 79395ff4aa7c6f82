import type { Table } from "@/lib/broker/management/shapes";
import type { SettingKey } from "@/lib/topology/settings";
import { SETTING_KEYS } from "@/lib/topology/wording";

/** The default exchange's name is empty, which a form cannot tell from "not set". */
export const DEFAULT_EXCHANGE_ALIAS = "amq.default";

const TEXT_KEYS: SettingKey[] = ["overflow", "dead-letter-exchange", "dead-letter-routing-key"];

export const textOf = (form: FormData, name: string): string => String(form.get(name) ?? "").trim();

/** Anything but digits stays text, for the schema to refuse. */
export function numberOf(form: FormData, name: string): number | string | undefined {
  const text = textOf(form, name);
  return /^-?\d+$/.test(text) ? Number(text) : text || undefined;
}

function parseValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** Lines of `key = value`. A value is JSON where it can be read so, and otherwise text. */
export function parseFreeKeys(text: string): Table {
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  return Object.fromEntries(
    lines.map((line) => {
      const [, key, value] = /^\s*([^=\s][^=]*?)\s*=\s*(.*?)\s*$/.exec(line) ?? [];
      if (key === undefined) throw new Error(`"${line.trim()}" is not of the form key = value.`);
      return [key, parseValue(value ?? "")];
    }),
  );
}

const hasField = (key: string, value: unknown): boolean =>
  (SETTING_KEYS as string[]).includes(key) && !(key === "dead-letter-routing-key" && value === "");

/** Those of a policy's keys that no field of the form can hold. */
export const freeKeysText = (table: Table): string =>
  Object.entries(table)
    .filter(([key, value]) => !hasField(key, value))
    .map(([key, value]) => `${key} = ${JSON.stringify(value)}`)
    .join("\n");

/** The setting fields and free keys together. Queue arguments take the prefix `x-`. */
export function readSettings(form: FormData, prefix = ""): Table {
  const filled = SETTING_KEYS.filter((key) => textOf(form, key)).map((key) => {
    const value = TEXT_KEYS.includes(key) ? textOf(form, key) : numberOf(form, key);
    return [prefix + key, key === "dead-letter-exchange" && value === DEFAULT_EXCHANGE_ALIAS ? "" : value];
  });
  return { ...parseFreeKeys(textOf(form, "free")), ...Object.fromEntries(filled) };
}
