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

/**
 * The largest unit and the one after it: `250 ms`, `1.5 s`, `2 min 5 s`, `3 d 4 h`.
 * Thousands get no comma, since `1,200 d` would be ambiguous when it is typed back.
 */
export function formatDuration(ms: number, units: 1 | 2 = 2): string {
  if (Math.round(ms) < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${formatNumber(ms / 1000)} s`;
  let left = Math.round(ms / 1000);
  const first = TIME_UNITS.findIndex(([, seconds]) => left >= seconds);
  const parts: string[] = [];
  for (const [name, seconds] of TIME_UNITS.slice(first, first + units)) {
    if (left >= seconds) parts.push(`${Math.floor(left / seconds)} ${name}`);
    left %= seconds;
  }
  return parts.join(" ");
}

/** With nothing rounded away, so that a form can be saved untouched: `1 d 30 min`, `1 s 500 ms`, `-2 h`. */
export function formatExactDuration(ms: number): string {
  let left = Math.abs(ms);
  const parts: string[] = [];
  for (const [name, seconds] of TIME_UNITS) {
    if (left >= seconds * 1000) parts.push(`${Math.floor(left / (seconds * 1000))} ${name}`);
    left %= seconds * 1000;
  }
  if (left > 0) parts.push(`${left} ms`);
  return `${ms < 0 ? "-" : ""}${parts.join(" ") || "0 s"}`;
}

const UNIT_WORDS: Record<string, string> = { d: "day", h: "hour", min: "minute", s: "second", ms: "millisecond" };

/** `1 hour 30 minutes`, for checking a length that was typed. */
export const formatDurationInWords = (ms: number): string =>
  formatExactDuration(ms).replace(
    /(\d+) (\w+)/g,
    (_, count, unit) => `${count} ${UNIT_WORDS[unit]}${count === "1" ? "" : "s"}`,
  );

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

type Instant = Date | string | number;
type ClockParts = Partial<Record<Intl.DateTimeFormatPartTypes | "fractionalSecond", string>>;

const clocks = new Map<string, Intl.DateTimeFormat>();

function partsOf(at: Instant, timeZone: string): ClockParts {
  const clock =
    clocks.get(timeZone) ??
    new Intl.DateTimeFormat("en-US", {
      timeZone,
      weekday: "short",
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
  return Object.fromEntries(clock.formatToParts(new Date(at)).map(({ type, value }) => [type, value]));
}

const dateOf = ({ year, month, day }: ClockParts): string => `${year}-${month}-${day}`;
const clockOf = ({ hour, minute, second, fractionalSecond }: ClockParts): string =>
  `${hour}:${minute}:${second}.${fractionalSecond}`;

/** How many minutes a zone's clocks are ahead of UTC at an instant. */
export function offsetAt(at: Instant, timeZone: string): number {
  const parts = partsOf(at, timeZone);
  return Math.round((Date.parse(`${dateOf(parts)}T${clockOf(parts)}Z`) - new Date(at).getTime()) / 60_000);
}

/** `GMT+1`, `GMT-3:30`, `GMT`. */
export function formatOffset(minutes: number): string {
  const [hours, rest] = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return minutes ? `GMT${minutes < 0 ? "-" : "+"}${hours}${rest ? `:${String(rest).padStart(2, "0")}` : ""}` : "GMT";
}

/** CST and AST are missing, since they are also the times of China and Arabia. */
const CLEAR_ZONE_NAME = /^(?:UTC|[EMP][SD]T|CDT)$/;

/** `UTC`, `EDT`, `GMT+1`. Browsers and Node disagree on the rarer names, so those are given as offsets. */
export function formatZone(at: Instant, timeZone: string): string {
  const { timeZoneName = "" } = partsOf(at, timeZone);
  return CLEAR_ZONE_NAME.test(timeZoneName) ? timeZoneName : formatOffset(offsetAt(at, timeZone));
}

/** `2026-03-01 14:05:09 GMT+1`. */
export function formatTime(at: Instant, options: { timeZone: string; milliseconds?: boolean }): string {
  const { timeZone, milliseconds } = options;
  const parts = partsOf(at, timeZone);
  return `${dateOf(parts)} ${clockOf(parts).slice(0, milliseconds ? 12 : 8)} ${formatZone(at, timeZone)}`;
}

/** `14:05`. */
export const formatClock = (at: Instant, timeZone: string): string => clockOf(partsOf(at, timeZone)).slice(0, 5);

/** `Monday, Mar 2, 2026`, or when short `Mar 2`. */
export const formatDay = (at: Instant, timeZone: string, length: "long" | "short" = "long"): string =>
  new Date(at).toLocaleDateString("en-US", {
    timeZone,
    month: "short",
    day: "numeric",
    ...(length === "long" && { weekday: "long", year: "numeric" }),
  });

function localText(at: Instant, timeZone: string): string {
  const parts = partsOf(at, timeZone);
  return `${dateOf(parts)} ${clockOf(parts).replace(/(?::00)?\.000$/, "")}`;
}

/** `Mon 2026-03-02 14:05 GMT+1`, for checking a time that was typed. */
export const formatWeekdayTime = (at: Instant, timeZone: string): string =>
  `${partsOf(at, timeZone).weekday} ${localText(at, timeZone)} ${formatZone(at, timeZone)}`;

/** `2026-03-02 14:05`, to fill a field with. A time that the clocks show twice gets its offset. */
export function formatTypedTime(at: Instant, timeZone: string): string {
  const ms = new Date(at).getTime();
  const [text, offset] = [localText(ms, timeZone), offsetAt(ms, timeZone)];
  const isRepeated = [ms - 86_400_000, ms + 86_400_000]
    .map((near) => offset - offsetAt(near, timeZone))
    .some((change) => change !== 0 && localText(ms + change * 60_000, timeZone) === text);
  return isRepeated ? `${text} ${formatOffset(offset)}` : text;
}
