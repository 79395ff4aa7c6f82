// Audit entries in words. Those of earlier releases may have actions and details that are no longer written.
import { AUDIT_ACTIONS, AUDIT_DETAILS } from "@/lib/access/audit-terms";
import { PERMISSIONS } from "@/lib/access/permissions";
import { formatDuration, formatNumber } from "@/lib/support/format";

const wordsOf = (table: Record<string, string | null>, name: string): string | null | undefined =>
  Object.hasOwn(table, name) ? table[name] : undefined;

/** `maxRetries` and `keep-dead-letters` as words. */
const spaced = (name: string): string =>
  name
    .replace(/Ms$/, "")
    .replace(/(?<=[a-z])[A-Z]/g, " $&")
    .replace(/[._-]/g, " ")
    .toLowerCase();

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

export const actionInWords = (action: string): string => wordsOf(AUDIT_ACTIONS, action) ?? capitalised(spaced(action));

const NAMES_PERMISSIONS = ["permissions", "granted", "withdrawn"];
const NAMES_A_CHOICE = ["kind", "code", "muted", "reasons", "scope"];
const COUNTS = ["total", "count", "erased", "imported", "purged"];
const IS_AN_ID = ["first", "last"];

function valueInWords(name: string, value: unknown, formatTime: (instant: string) => string): string {
  if (value === null) return name.toLowerCase().includes("days") ? "no limit" : "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number") {
    if (name.endsWith("Ms")) return (value < 0 ? "−" : "") + formatDuration(Math.abs(value));
    return IS_AN_ID.includes(name) || !Number.isInteger(value) ? String(value) : formatNumber(value);
  }
  if (Array.isArray(value)) return value.map((item) => valueInWords(name, item, formatTime)).join(", ") || "none";
  if (typeof value === "object") {
    return (
      Object.entries(value)
        .map(([key, inner]) => {
          const text = valueInWords(key, inner, formatTime);
          return `${spaced(key)} ${inner && typeof inner === "object" ? `(${text})` : text}`;
        })
        .join(", ") || "none"
    );
  }
  const text = String(value);
  if (NAMES_PERMISSIONS.includes(name)) return wordsOf(PERMISSIONS, text) ?? text;
  if (NAMES_A_CHOICE.includes(name)) return spaced(text);
  return /^\d{4}-\d\d-\d\dT/.test(text) && Date.parse(text) ? formatTime(text) : text;
}

export function detailsInWords(
  detail: Record<string, unknown>,
  formatTime: (instant: string) => string,
): { label: string; text: string }[] {
  // PostgreSQL orders the names by their length, and a row has room only for the first.
  const entries = Object.entries(detail).sort(([a], [b]) => Number(COUNTS.includes(b)) - Number(COUNTS.includes(a)));
  return entries.flatMap(([name, value]) => {
    const label = wordsOf(AUDIT_DETAILS, name);
    if (label === null || value === "") return [];
    return { label: label ?? capitalised(spaced(name)), text: valueInWords(name, value, formatTime) };
  });
}

const PAGES: Record<string, string> = {
  message: "messages",
  job: "jobs",
  rule: "rules",
  cause: "causes",
  announcement: "announcements",
};

/** The id of a cause or an announcement tells a reader nothing, so there the link does the telling. */
export function subjectInWords(subject: string): { text: string; href?: string } {
  const [, kind = "", id] = /^([a-z]+) (-?\d+|[\da-f-]{36})(?::|$)/.exec(subject) ?? [];
  const page = wordsOf(PAGES, kind);
  if (!page) return { text: subject };
  return { text: kind === "cause" || kind === "announcement" ? `this ${kind}` : subject, href: `/${page}/${id}` };
}
