import { type DestinationValues, destinationValuesOf } from "@/components/scheduled/destination-values";
import { parsed, understood } from "@/components/scheduled/form-values";
import { destinationOf } from "@/components/scheduled/message-values";
import { hourAfterNext, typedDuration, typedTime, typedZone } from "@/components/scheduled/when-values";
import {
  type AnnouncementInput,
  announcementSchema,
  type Settings,
  type Severity,
  settingsSchema,
} from "@/lib/schedule/announcements/schemas";
import { readTiming } from "@/lib/schedule/announcements/timing";
import { formatExactDuration, formatTypedTime } from "@/lib/support/format";
import { readDurations } from "@/lib/time/duration";
import { readTimeOfDay } from "@/lib/time/time-of-day";
import { cronOf, DEFAULT_REPEAT, type Repeat, repeatOf } from "./repeat";

/** As they are typed. */
export interface Values extends DestinationValues {
  headers: string;
  title: string;
  text: string;
  severity: Severity;
  mode: "now" | "delay" | "at" | "repeat";
  delay: string;
  at: string;
  repeat: Repeat;
  timeZone: string;
  end: "none" | "after" | "at";
  duration: string;
  endsAt: string;
  allClear: boolean;
  allClearText: string;
  reminders: string;
  whenMissed: Settings["whenMissed"];
  grace: string;
}

const HOUR_MS = 3_600_000;

/** A start that has passed gives way to one a little ahead. */
export function valuesOf(userZone: string, given?: Settings, startsAt?: string): Values {
  const settings = given ?? { ...settingsSchema.parse({ title: "-" }), title: "" };
  const { title, text, severity, headers, cron, durationMs } = settings;
  const timeZone = settings.timeZone ?? userZone;
  const start = startsAt && Date.parse(startsAt) > Date.now() ? Date.parse(startsAt) : hourAfterNext();
  return {
    title,
    text,
    severity,
    ...destinationValuesOf(settings),
    headers: Object.keys(headers).length > 0 ? JSON.stringify(headers) : "",
    mode: cron ? "repeat" : "at",
    delay: "15 min",
    at: formatTypedTime(start, timeZone),
    repeat: cron ? repeatOf(cron) : DEFAULT_REPEAT,
    timeZone,
    end: durationMs ? "after" : "none",
    duration: formatExactDuration(durationMs ?? HOUR_MS),
    endsAt: formatTypedTime(start + (durationMs ?? HOUR_MS), timeZone),
    allClear: settings.allClear,
    allClearText: settings.allClearText ?? "",
    reminders: settings.remindersMs.map((lead) => formatExactDuration(lead)).join(", "),
    whenMissed: settings.whenMissed,
    grace: formatExactDuration(settings.graceMs),
  };
}

function typedCron(repeat: Repeat): string {
  if (repeat.frequency === "cron") return repeat.cron;
  return cronOf({ ...repeat, time: understood("cron", readTimeOfDay(repeat.time)) });
}

function startOf({ mode, delay, at, repeat, timeZone }: Values): object {
  if (mode === "repeat") return { cron: typedCron(repeat) };
  if (mode === "at") return { at: typedTime("at", at, timeZone) };
  return { delayMs: mode === "now" ? 0 : typedDuration("delayMs", delay) };
}

function endOf({ end, duration, endsAt, timeZone }: Values): object {
  if (end === "after") return { durationMs: typedDuration("durationMs", duration) };
  return end === "at" ? { endsAt: typedTime("endsAt", endsAt, timeZone) } : {};
}

/** Throws a `Problem` that names the field at fault. */
export function inputOf(values: Values): AnnouncementInput {
  const { title, text, severity, mode, end, reminders, whenMissed } = values;
  const allClear = end !== "none" && values.allClear;
  const hasReminders = mode !== "now" && reminders.trim() !== "";
  return parsed(announcementSchema, {
    ...startOf(values),
    ...endOf(values),
    ...destinationOf(values),
    title,
    text,
    severity,
    timeZone: typedZone(values.timeZone),
    allClear,
    allClearText: (allClear && values.allClearText) || undefined,
    remindersMs: hasReminders ? understood("remindersMs", readDurations(reminders)) : [],
    whenMissed,
    graceMs: whenMissed === "skip" ? typedDuration("graceMs", values.grace) : undefined,
  });
}

/** A template has no dates, so an end at a time is kept as a length. */
export const settingsOf = (values: Values): Settings => readTiming(inputOf(values), Date.now()).settings;
