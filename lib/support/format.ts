// One locale everywhere, so that the server and the browser write the same text.
const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 1 });
const compact = new Intl.NumberFormat("en-US", { notation: "compact", maximumFractionDigits: 1 });

export const formatNumber = (value: number): string => whole.format(value);

/** `12.3K`, where there is no room for the exact number. */
export const formatCompact = (value: number): string => compact.format(value);

/** `1 message`, `1,200 messages`. */
export const formatCount = (count: number, noun: string, plural = `${noun}s`): string =>
  `${formatNumber(count)} ${count === 1 ? noun : plural}`;

const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];

export function formatBytes(bytes: number): string {
  let value = bytes;
  let unit = 0;
  for (; Math.round(value * 10) >= 10_240 && unit < BYTE_UNITS.length - 1; unit++) value /= 1024;
  return `${formatNumber(value)} ${BYTE_UNITS[unit]}`;
}

const TIME_UNITS = [
  ["d", 86_400],
  ["h", 3600],
  ["min", 60],
  ["s", 1],
] as const;

/** The largest unit and the one after it: `250 ms`, `1.5 s`, `2 min 5 s`, `3 d 4 h`. */
export function formatDuration(ms: number, units: 1 | 2 = 2): string {
  if (Math.round(ms) < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${formatNumber(ms / 1000)} s`;
  let left = Math.round(ms / 1000);
  const first = TIME_UNITS.findIndex(([, seconds]) => left >= seconds);
  const parts: string[] = [];
  for (const [name, seconds] of TIME_UNITS.slice(first, first + units)) {
    if (left >= seconds) parts.push(`${formatNumber(Math.floor(left / seconds))} ${name}`);
    left %= seconds;
  }
  return parts.join(" ");
}

/** `5 min ago`, `in 2 h 10 min`. What is still to come gets a second unit, since people plan by it. */
export function formatRelative(at: number, now: number): string {
  const distance = Math.round(Math.abs(at - now) / 1000) * 1000;
  if (distance <= 1000) return "just now";
  return at < now
    ? `${formatDuration(distance, 1)} ago`
    : `in ${formatDuration(distance, distance < 3_600_000 ? 1 : 2)}`;
}

/** `2026-03-01T130509Z`: Windows allows no colon in a file's name. */
export const formatFileTime = (at: Date): string => at.toISOString().replace(/:|\.\d+/g, "");

const clocks = new Map<string | undefined, Intl.DateTimeFormat>();

/** `2026-03-01 14:05:09 GMT+1`, in the given zone or else the browser's. */
export function formatTime(
  at: Date | string | number,
  options: { timeZone?: string; milliseconds?: boolean } = {},
): string {
  const { timeZone, milliseconds } = options;
  const clock =
    clocks.get(timeZone) ??
    new Intl.DateTimeFormat("en-US", {
      timeZone,
      year: "numeric",
      month: "2-digit",
      day: "2-digit",
      hour: "2-digit",
      minute: "2-digit",
      second: "2-digit",
      fractionalSecondDigits: 3,
      hourCycle: "h23",
      timeZoneName: "short",
    });
  clocks.set(timeZone, clock);
  const part = Object.fromEntries(clock.formatToParts(new Date(at)).map(({ type, value }) => [type, value]));
  const fraction = milliseconds ? `.${part.fractionalSecond}` : "";
  return `${part.year}-${part.month}-${part.day} ${part.hour}:${part.minute}:${part.second}${fraction} ${part.timeZoneName}`;
}
