import { formatCount, formatExactDuration, formatNumber } from "@/lib/support/format";
import type { Keys } from "./keys";
import type { Setting, SettingKey } from "./settings";

// Pure, so that screens and findings say things the same way.

export const SETTING_LABELS: Record<SettingKey, string> = {
  "message-ttl": "Message TTL",
  expires: "Queue expiry",
  "max-length": "Length limit",
  "max-length-bytes": "Size limit",
  overflow: "Overflow",
  "delivery-limit": "Delivery limit",
  "dead-letter-exchange": "Dead-letter exchange",
  "dead-letter-routing-key": "Dead-letter routing key",
};

/** Stands for a name that the caller may not know. */
export const HIDDEN = "(hidden)";

export const SETTING_KEYS = Object.keys(SETTING_LABELS) as SettingKey[];

// A policy may hold a fraction, which formatNumber would round to one place.
const exactly = (value: number): string => value.toLocaleString("en-US", { maximumFractionDigits: 20 });

const SIZES: [number, string][] = [
  [1024 ** 3, "GiB"],
  [1024 ** 2, "MiB"],
  [1024, "KiB"],
];

/** In the largest unit that keeps it exact, so that two different limits never read alike. */
function inUnits(value: number, units: [number, string][], smallest: string): string {
  const [size, unit] = units.find(([candidate]) => value >= candidate && value % candidate === 0) ?? [1, smallest];
  return `${exactly(value / size)} ${unit}`;
}

export function settingText(key: string, value: unknown): string {
  if (typeof value === "string") return value || (key === "dead-letter-exchange" ? "(default exchange)" : '""');
  if (typeof value !== "number") return JSON.stringify(value);
  if (key === "message-ttl" || key === "expires") return formatExactDuration(value);
  return key === "max-length-bytes" ? inUnits(value, SIZES, "bytes") : exactly(value);
}

export function sourceText({ source, policy }: Setting<unknown>): string {
  if (source === "argument") return "queue argument";
  return source === "default" ? "broker default" : `${source} "${policy}"`;
}

export const exchangeText = (name: string): string => (name === "" ? "the default exchange" : `exchange "${name}"`);

export function keysText({ text, wild }: Keys): string {
  if (!wild) return `"${text}"`;
  return text === "#" ? "whatever key the publisher chose" : `keys matching "${text}"`;
}

const LISTED = 4;

/** "a, b and c", cut short with a count. */
export function listText(items: string[]): string {
  const shown =
    items.length > LISTED ? [...items.slice(0, LISTED - 1), `${formatNumber(items.length - LISTED + 1)} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

export const namesText = (names: Iterable<string>): string => listText([...names].map((name) => `"${name}"`));

/** What capturing a queue does at once. `depth` is null when it could not be counted. */
export function movingText(queue: string, depth: number | null): string {
  const where = "into Nixie's database, which then holds the only copy";
  if (depth === 0) return `No message waits in "${queue}" now. Each one that arrives will move ${where}.`;
  if (depth === null) return `Nixie could not count the messages in "${queue}". All of them will move ${where}.`;
  return `${formatCount(depth, "message")} will move out of "${queue}" and ${where}. So will each one that arrives later.`;
}
