import { type Backoff, DEFAULT_BREAKER, type Definition, type Match, type RuleInput } from "@/lib/rules/schemas";
import { formatExactDuration } from "@/lib/support/format";
import { readDuration, readDurations } from "@/lib/time/duration";

const TEXT_CONDITIONS = [
  "broker",
  "queue",
  "cause",
  "routingKey",
  "messageType",
  "errorType",
  "error",
  "errorRegex",
] as const;

export type Shape = "exponential" | "fixed" | "listed";

/** A rule as typed. */
export interface FormValues extends Record<(typeof TEXT_CONDITIONS)[number], string> {
  name: string;
  reasons: NonNullable<Match["reasons"]>;
  headerName: string;
  headerValue: string;
  action: Definition["action"];
  toQueue: string;
  maxRetries: string;
  shape: Shape;
  initial: string;
  factor: string;
  delays: string;
  cap: string;
  jitterPercent: string;
  pauses: boolean;
  minMessages: string;
  pause: string;
  acceptLoss: boolean;
}

/** What cannot be read is NaN, which the schema refuses. The field itself says why. */
const durationOf = (text: string): number => readDuration(text).value ?? Number.NaN;

const parseNumber = (text: string): number => (text.trim() === "" ? Number.NaN : Number(text));

const USUAL_BACKOFF: Backoff = { initialMs: 10_000, factor: 3, maxMs: 900_000, jitter: 0.2 };

function shapeOf({ delaysMs, factor = 1 }: Backoff): Shape {
  if (delaysMs) return "listed";
  return factor === 1 ? "fixed" : "exponential";
}

export function valuesOf(rule: { name: string; match: Match } & Partial<Definition>): FormValues {
  const { name, match, action = "retry" } = rule;
  const { maxRetries = 5, backoff = USUAL_BACKOFF, breaker = DEFAULT_BREAKER } = "backoff" in rule ? rule : {};
  const shape = shapeOf(backoff);
  const { broker = "", queue = "", routingKey = "", messageType = "", errorType = "", error = "" } = match;
  return {
    name,
    action,
    shape,
    broker,
    queue,
    routingKey,
    messageType,
    errorType,
    error,
    cause: match.cause ?? "",
    errorRegex: match.errorRegex ?? "",
    reasons: match.reasons ?? [],
    headerName: match.header?.name ?? "",
    headerValue: match.header?.value ?? "",
    toQueue: ("toQueue" in rule && rule.toQueue) || "",
    maxRetries: String(maxRetries),
    initial: formatExactDuration(backoff.initialMs ?? 10_000),
    factor: String(shape === "exponential" ? backoff.factor : 2),
    delays: backoff.delaysMs?.map(formatExactDuration).join(", ") ?? "10 s, 1 min, 10 min",
    cap: backoff.maxMs === undefined ? "" : formatExactDuration(backoff.maxMs),
    jitterPercent: String(Math.round(backoff.jitter * 1000) / 10),
    pauses: breaker !== null,
    minMessages: String((breaker ?? DEFAULT_BREAKER).minMessages),
    pause: formatExactDuration((breaker ?? DEFAULT_BREAKER).pauseMs),
    acceptLoss: ("acceptLoss" in rule && rule.acceptLoss) || false,
  };
}

export function matchOf(values: FormValues): Match {
  const match: Match = {};
  for (const field of TEXT_CONDITIONS) {
    const trimmed = values[field].trim();
    // Around part of an error, a space may be meant.
    if (trimmed) match[field] = field === "error" || field === "errorRegex" ? values[field] : trimmed;
  }
  if (values.reasons.length > 0) match.reasons = values.reasons;
  const [name, value] = [values.headerName.trim(), values.headerValue.trim()];
  if (name || value) match.header = value ? { name, value } : { name };
  return match;
}

function backoffOf({ shape, initial, factor, delays, cap, jitterPercent }: FormValues): Backoff {
  const shared = { jitter: Number(jitterPercent) / 100, ...(cap.trim() ? { maxMs: durationOf(cap) } : {}) };
  if (shape === "listed") return { delaysMs: readDurations(delays).value ?? [Number.NaN], ...shared };
  return { initialMs: durationOf(initial), factor: shape === "fixed" ? 1 : parseNumber(factor), ...shared };
}

export function ruleOf(values: FormValues): RuleInput {
  const { name, action } = values;
  const match = matchOf(values);
  const risk = values.acceptLoss ? { acceptLoss: true } : {};
  if (action === "redirect") return { name, match, action, toQueue: values.toQueue.trim(), ...risk };
  if (action !== "retry") return { name, match, action };
  const breaker = { minMessages: parseNumber(values.minMessages), pauseMs: durationOf(values.pause) };
  return {
    name,
    match,
    action,
    maxRetries: parseNumber(values.maxRetries),
    backoff: backoffOf(values),
    breaker: values.pauses ? breaker : null,
    ...risk,
  };
}
