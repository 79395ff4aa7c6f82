import type { When } from "@/lib/schedule/local-time";
import { whenSchema } from "@/lib/schedule/schemas";
import { formatTypedTime } from "@/lib/support/format";
import { readDuration } from "@/lib/time/duration";
import { readInstant } from "@/lib/time/instant";
import { readZone } from "@/lib/time/zone";
import { parsed, understood } from "./form-values";

/** As they are typed. */
export interface WhenValues {
  mode: "delay" | "at";
  delay: string;
  at: string;
  timeZone: string;
}

const HOUR_MS = 3_600_000;

export const hourAfterNext = (): number => (Math.floor(Date.now() / HOUR_MS) + 2) * HOUR_MS;

/** At `at` if that is given, and otherwise after a short delay. */
export const whenValuesOf = (timeZone: string, at?: number): WhenValues => ({
  mode: at === undefined ? "delay" : "at",
  delay: "15 min",
  at: formatTypedTime(at ?? hourAfterNext(), timeZone),
  timeZone,
});

// Each of these throws a `Problem` that names the request's field.

export const typedZone = (text: string): string => understood("timeZone", readZone(text));

export const typedDuration = (field: string, text: string): number => understood(field, readDuration(text));

export function typedTime(field: string, text: string, zoneText: string): string {
  const options = { timeZone: typedZone(zoneText), now: Date.now(), prefer: "future" } as const;
  return new Date(understood(field, readInstant(text, options))).toISOString();
}

export const whenOf = ({ mode, delay, at, timeZone }: WhenValues): When =>
  parsed(
    whenSchema,
    mode === "delay" ? { delayMs: typedDuration("delayMs", delay) } : { at: typedTime("at", at, timeZone) },
  );
