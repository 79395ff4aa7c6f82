import { z } from "zod";
import { brokerName, checkDestination, headersSchema, type ScheduledState, whenShape } from "@/lib/schedule/schemas";
import { shortString } from "@/lib/support/schemas";

export const NOTICES_EXCHANGE = "notices";
export const SEVERITIES = ["info", "warning", "critical"] as const;
const DEFAULT_GRACE_MS = 10_000;
export const LONGEST_SPAN_MS = 366 * 86_400_000;

export type Severity = (typeof SEVERITIES)[number];
export type Kind = "reminder" | "notice" | "all-clear" | "moved" | "cancelled";

const span = z
  .int("Expected a length of time.")
  .min(1000, "This must be at least a second.")
  .max(LONGEST_SPAN_MS, "This can be at most a year.");
const text = z.string().max(10_000, "The text can be at most 10,000 characters.");

/** All of an announcement but the date of a single one. */
export const settingsSchema = z.strictObject({
  title: z.string().trim().min(1, "Give it a title.").max(200, "The title can be at most 200 characters."),
  text: text.default(""),
  severity: z.enum(SEVERITIES).default("info"),
  broker: brokerName,
  exchange: shortString.default(NOTICES_EXCHANGE),
  routingKey: shortString.default(""),
  headers: headersSchema.default({}),
  cron: z.string().trim().min(1, "Give a cron pattern.").max(200).optional(),
  timeZone: whenShape.timeZone,
  durationMs: span.optional(),
  allClear: z.boolean().default(false),
  allClearText: text.optional(),
  /** How long before the start each reminder goes. */
  remindersMs: z.array(span).max(5, "There can be at most five reminders.").default([]),
  whenMissed: z.enum(["late", "skip"]).default("late"),
  /** With `skip`: how late still counts as on time. */
  graceMs: span.default(DEFAULT_GRACE_MS),
});

export type Settings = z.output<typeof settingsSchema>;

export const announcementSchema = z
  .strictObject({ ...settingsSchema.shape, ...whenShape, endsAt: whenShape.at })
  .superRefine(checkDestination);

export type AnnouncementInput = z.output<typeof announcementSchema>;

export const announcementParams = z.object({ id: z.uuid("Expected an announcement's id.") });

/** Whether to tell the consumers of a cancel or a move. They are told only if a reminder has gone out. */
export const tellingSchema = z.object({
  tellConsumers: z.union([z.boolean(), z.stringbool()], 'Expected "true" or "false".').optional(),
  note: z.string().trim().max(1000, "The note can be at most 1,000 characters.").optional(),
});

export type Telling = z.output<typeof tellingSchema>;

export const templateSchema = z.strictObject({
  name: z.string().trim().min(1, "Give the template a name.").max(100),
  settings: settingsSchema,
});

export type Template = z.output<typeof templateSchema> & { id: string };

/** The JSON that consumers and the feed get. */
export interface Notice {
  /** Also the `message_id`. A repeated delivery has the same. */
  id: string;
  kind: Kind;
  announcementId: string;
  /** Shared by a notice, its reminders and its all-clear. */
  occurrenceId: string;
  title: string;
  text: string;
  severity: Severity;
  startsAt: string;
  endsAt: string | null;
  timeZone: string | null;
  /** Only with `moved`: what consumers were told before. */
  previous?: Pick<Notice, "occurrenceId" | "startsAt" | "endsAt">;
}

export type Period = Pick<Notice, "startsAt" | "endsAt">;

/** One message of an announcement, and what became of it. */
export interface Outcome {
  /** Its record among the scheduled messages. */
  recordId: string;
  kind: Kind;
  startsAt: string;
  dueAt: string;
  state: ScheduledState;
  changedAt: string;
  error: string | null;
}

export interface Announcement extends Settings {
  id: string;
  actor: string;
  createdAt: string;
  /** A single one has its notice's state, and is `over` once that record is no longer kept. */
  state: ScheduledState | "recurring" | "over";
  /** The next time, or the last when none is to come. */
  startsAt: string;
  /** Whether it shows as a banner now. */
  current: boolean;
  /** The times that consumers were last told to expect, by a reminder or a move. Null once those have begun or were called off. */
  reminded: Period | null;
  /** The latest notice whose time has come. */
  last: Pick<Outcome, "state" | "error"> | null;
  problem: string | null;
}
