import { type DestinationValues, destinationOf } from "@/components/scheduled/destination-fields";
import { hourAfterNext, localText, parsed } from "@/components/scheduled/form-values";
import { type Span, spanMs, spanOf } from "@/components/scheduled/span";
import { localZone } from "@/components/ui/local-time";
import {
  type AnnouncementInput,
  announcementSchema,
  type Settings,
  type Severity,
  settingsSchema,
} from "@/lib/schedule/announcements/schemas";
import { cronOf, DEFAULT_REPEAT, type Repeat, repeatOf } from "./repeat";

export interface Values extends DestinationValues {
  title: string;
  text: string;
  severity: Severity;
  mode: "now" | "delay" | "at" | "repeat";
  delay: Span;
  at: string;
  repeat: Repeat;
  timeZone: string;
  end: "none" | "after" | "at";
  duration: Span;
  endsAt: string;
  allClear: boolean;
  allClearText: string;
  remindersMs: number[];
  whenMissed: Settings["whenMissed"];
  grace: Span;
}

const HOUR_MS = 3_600_000;

/** A start that has passed gives way to one a little ahead. */
export function valuesOf(given?: Settings, startsAt?: string): Values {
  const settings = given ?? { ...settingsSchema.parse({ title: "-" }), title: "" };
  const { title, text, severity, broker, exchange, routingKey, headers, cron, durationMs } = settings;
  const timeZone = settings.timeZone ?? localZone();
  const start = startsAt && Date.parse(startsAt) > Date.now() ? Date.parse(startsAt) : hourAfterNext();
  return {
    title,
    text,
    severity,
    broker,
    exchange,
    routingKey,
    headers: Object.keys(headers).length > 0 ? JSON.stringify(headers) : "",
    mode: cron ? "repeat" : "at",
    delay: { amount: "15", unit: "minutes" },
    at: localText(start, timeZone),
    repeat: cron ? repeatOf(cron) : DEFAULT_REPEAT,
    timeZone,
    end: durationMs ? "after" : "none",
    duration: spanOf(durationMs ?? HOUR_MS),
    endsAt: localText(start + (durationMs ?? HOUR_MS), timeZone),
    allClear: settings.allClear,
    allClearText: settings.allClearText ?? "",
    remindersMs: settings.remindersMs,
    whenMissed: settings.whenMissed,
    grace: spanOf(settings.graceMs),
  };
}

/** Throws a `Problem` that names the field at fault. */
export function inputOf(values: Values): AnnouncementInput {
  const { title, text, severity, mode, end, timeZone, whenMissed } = values;
  const start = {
    now: { delayMs: 0 },
    delay: { delayMs: spanMs(values.delay) },
    at: { at: values.at },
    repeat: { cron: cronOf(values.repeat) },
  };
  const ending = { none: {}, after: { durationMs: spanMs(values.duration) }, at: { endsAt: values.endsAt } };
  const allClear = end !== "none" && values.allClear;
  return parsed(announcementSchema, {
    ...destinationOf(values),
    ...start[mode],
    ...ending[end],
    title,
    text,
    severity,
    timeZone,
    allClear,
    allClearText: (allClear && values.allClearText) || undefined,
    remindersMs: mode === "now" ? [] : values.remindersMs,
    whenMissed,
    graceMs: whenMissed === "skip" ? spanMs(values.grace) : undefined,
  });
}

export function settingsOf(values: Values): Settings {
  const { delayMs, at, endsAt, ...settings } = inputOf(values);
  // A template has no dates, so an end at a time is kept as a length.
  const length = endsAt && at ? Date.parse(`${endsAt}Z`) - Date.parse(`${at}Z`) : undefined;
  return { ...settings, durationMs: settings.durationMs ?? length };
}
