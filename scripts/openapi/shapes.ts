// What the core routes answer. The compiler holds each shape to the type that `lib` returns, and a test to real answers.
import { z } from "zod";
import type { Breakdown } from "@/lib/breakdown/breakdown";
import { TRAIT_KINDS } from "@/lib/breakdown/traits";
import type { DestinationReport, Preview } from "@/lib/jobs/preview";
import type { RepairPreview } from "@/lib/jobs/repair";
import { ACTIONS, type Action, type Job, optionsSchema } from "@/lib/jobs/schemas";
import type { MaskSettings } from "@/lib/mask-settings/manage";
import type { HistoryEntry } from "@/lib/records/history";
import type { Item } from "@/lib/records/items";
import type { Page } from "@/lib/records/list";
import type { Related } from "@/lib/records/related";
import { ID_KINDS } from "@/lib/records/shared-ids";
import { STATES } from "@/lib/records/states";
import type { Receipt } from "@/lib/schedule/create";
import type { Destinations } from "@/lib/schedule/destinations";
import type { Reach } from "@/lib/schedule/reach";
import type { Scheduled } from "@/lib/schedule/read";
import { SCHEDULED_STATES } from "@/lib/schedule/schemas";
import type { Health } from "@/lib/status/health";
import { FINDING_TITLES, type FindingCode, SEVERITIES } from "@/lib/topology/doctor/finding";
import type { ImportResult } from "@/lib/transfer/import-result";

const text = z.string();
const maybeText = text.nullable();
const count = z.int().min(0);
const time = z.iso.datetime();
const omitted = z.array(text).describe("What the search could not look at.");

export const problem = z.object({
  type: text,
  title: text,
  status: z.int(),
  detail: text.describe("A sentence for a person."),
  field: text.optional().describe("The input at fault, such as filter.queue."),
});

export const health = z.object({
  ok: z.boolean(),
  database: z.boolean(),
  worker: z.boolean(),
  broker: z.boolean(),
}) satisfies z.ZodType<Health>;

export const created = z.object({ id: text });
export const startedJob = created.extend({
  omitted,
  warnings: z.array(text).optional().describe("For a requeue into a queue that Nixie captures."),
});

const message = z.object({
  id: text,
  state: z.enum(STATES),
  at: time.describe("The latest failure, or a scheduled message's due time."),
  changedAt: time,
  broker: text,
  messageId: maybeText,
  originQueue: maybeText,
  exchange: maybeText.describe("Where a scheduled message goes."),
  routingKey: text,
  reason: text,
  messageType: maybeText,
  errorType: maybeText,
  errorMessage: maybeText,
  attempts: count,
  sendError: maybeText,
  nextSendAt: time.nullable(),
  held: z.boolean().describe("Its send is held back by a paused job or rule."),
  possibleDuplicate: z.boolean(),
  framework: maybeText,
  cause: text,
  size: count,
  preview: maybeText.describe("Null without the permission to see bodies."),
}) satisfies z.ZodType<Item>;

const stateCounts = z.record(z.enum(STATES), count);

export const messagePage = z.object({
  items: z.array(message),
  total: count,
  nextCursor: maybeText,
  previousCursor: maybeText,
  counts: stateCounts,
  counted: z.boolean().describe("False when count=later left the counting undone. Total and counts are then too low."),
  omitted,
  hints: z
    .array(z.object({ text, q: maybeText.describe("The whole search as it was probably meant.") }))
    .describe("Where the search may have been read otherwise than it was meant."),
}) satisfies z.ZodType<Page>;

const share = z.number().min(0).max(1);

export const breakdown = z.object({
  total: count,
  sampled: z.boolean().describe("The shares come from a random sample."),
  baselineTotal: count.describe("How many others it was compared with. 0 when there were none."),
  items: z.array(
    z.object({
      field: text,
      kind: z.enum(TRAIT_KINDS),
      value: maybeText.describe("Null for an absent field. A type or a range is given in words."),
      json: text.optional().describe("The value as JSON, for the kind value."),
      share,
      baselineShare: share.nullable(),
      q: text.describe("The search term that selects these messages."),
      exclude: text.describe("The search term that leaves them out."),
    }),
  ),
  idField: maybeText.describe("The body's field that best says which message this is."),
  omitted,
}) satisfies z.ZodType<Breakdown>;

const historyEntry = z.object({
  kind: text,
  at: time,
  attempt: count.nullable(),
  actor: maybeText,
  jobId: maybeText,
  place: maybeText.describe("The queue it failed in, or where it was sent."),
  detail: maybeText,
  send: count.nullable().describe("Which of the message's sends this is, counted from 1."),
  edited: z.boolean(),
  tries: count.nullable().describe("How often a send was handed to the broker. Above 1, it may have been repeated."),
}) satisfies z.ZodType<HistoryEntry>;

export const messageDetail = message.extend({
  history: z.array(historyEntry),
  warnings: z.array(text),
  arrival: z.looseObject({ attempt: count, size: count }).describe("One attempt, decoded for display."),
});

export const masks = z.object({ fields: z.array(text) }) satisfies z.ZodType<MaskSettings>;

export const related = z.object({
  ids: z.array(z.object({ kind: z.enum(ID_KINDS), value: text, field: text })).describe("The message's own ids."),
  items: z.array(message.extend({ shares: z.array(z.enum(ID_KINDS)) })).describe("Oldest first, and at most 100."),
  total: count.describe("How many there are, listed or not."),
  omitted,
}) satisfies z.ZodType<Related>;

export const job = z.object({
  id: text,
  action: z.enum(Object.keys(ACTIONS) as Action[]),
  state: z.enum(["draft", "running", "paused", "done", "cancelled"]),
  actor: text,
  scope: text,
  options: optionsSchema,
  patchedFields: z.array(text).describe("The fields that a repair changes. Empty for any other job."),
  origins: z.array(z.object({ broker: text, queue: maybeText, target: maybeText, count })),
  total: count,
  succeeded: count.describe("For a job that sends, how many the broker confirmed."),
  failed: count.describe("Could not be sent."),
  skipped: count,
  failedAgain: count.describe("Among the sent, those that came back."),
  remaining: count,
  note: maybeText.describe("Why it waits or paused."),
  overrulable: z.enum(["care", "unknownLimit"]).nullable().describe("What the command send-anyway would overrule."),
  onTheirWay: count.nullable().describe("How many were written and not confirmed when it was paused or cancelled."),
  verdict: z
    .object({
      tone: z.enum(["success", "neutral", "warning", "danger"]),
      text,
      final: z.boolean().describe("False while Nixie still watches the queues."),
    })
    .nullable()
    .describe("How a job that sends has ended."),
  secondsLeft: count.nullable(),
  createdAt: time,
  startedAt: time.nullable(),
  finishedAt: time.nullable(),
}) satisfies z.ZodType<Job>;

export const destination = z.object({
  broker: text,
  route: z.enum(["queue", "default", "exchange", "back"]),
  target: text,
  count,
  from: z.array(maybeText),
  captured: z.boolean().describe("Nixie captures this queue, and would take the messages straight back."),
  exists: z.boolean().nullable(),
  problem: maybeText,
  consumers: count.nullable(),
  depth: count.nullable(),
  lengthLimit: count.nullable(),
}) satisfies z.ZodType<DestinationReport>;

const counted = z.array(z.object({ text, count, example: text.describe("The id of one such message.") }));

export const repairPreview = z.object({
  checked: count.describe("The counts are of this many messages, spread over the set."),
  changed: count,
  unchanged: count.describe("The patch finds nothing to change in them, so they are skipped."),
  unfit: counted.describe("Why it cannot be applied to the rest, which are skipped too."),
  warnings: counted,
  samples: z.array(z.object({ id: text, difference: z.any() })),
}) satisfies z.ZodType<RepairPreview>;

export const preview = job.extend({
  omitted,
  destinations: z.array(destination),
  warnings: z.array(z.object({ text, count })),
  checked: count,
  possibleDuplicates: count.describe("Those without an id that look exactly like another stored message."),
  repair: repairPreview.optional(),
  erasure: z
    .object({
      states: z.array(z.object({ state: z.enum(STATES), count })),
      mentions: z
        .object({ views: count, notes: count, rules: count, announcements: count, jobs: count })
        .partial()
        .describe("How many of each hold what was searched for."),
    })
    .optional(),
}) satisfies z.ZodType<Preview>;

export const receipt = z.object({
  id: text,
  dueAt: time,
  state: z.enum(SCHEDULED_STATES),
  created: z.boolean().describe("False when its key named this message already."),
}) satisfies z.ZodType<Receipt>;

export const scheduled = message
  .pick({ id: true, broker: true, routingKey: true, messageId: true, messageType: true, size: true, preview: true })
  .extend({
    state: z.enum(SCHEDULED_STATES),
    dueAt: time,
    changedAt: time,
    exchange: text,
    key: maybeText,
    sendError: maybeText,
  }) satisfies z.ZodType<Scheduled>;

export const destinations = z.object({
  queues: z.array(z.object({ name: text })),
  exchanges: z.array(z.object({ name: text, type: text })),
  unknownBecause: text.optional(),
}) satisfies z.ZodType<Destinations>;

export const reach = z.object({
  exchangeExists: z.boolean().nullable(),
  queues: z.array(text).nullable(),
  unknownBecause: text.optional(),
}) satisfies z.ZodType<Reach>;

export const finding = z.object({
  id: text,
  code: z.enum(Object.keys(FINDING_TITLES) as FindingCode[]),
  severity: z.enum(SEVERITIES),
  broker: text,
  queue: maybeText,
  subject: text.optional(),
  cause: z.string().optional().describe("What it has in common with the same fault on other queues."),
  queues: z.array(z.string()).optional().describe("Every queue concerned, when there are several."),
  explanation: text,
  fix: z.object({ label: text, change: z.looseObject({}).describe("For POST /topology/changes.") }).optional(),
  dismissed: z.object({ by: text, at: time }).nullable(),
});

export const importResult = z.object({
  imported: count,
  duplicates: count,
  disarmed: count,
  bad: count,
  badLines: z.array(z.object({ line: count, problem: text })),
  warnings: z.array(text),
}) satisfies z.ZodType<ImportResult>;
