import { z } from "zod";
import type { Permission } from "@/lib/access/permissions";
import { checkSelection, selectionShape } from "@/lib/records/filter-schema";
import { STATES, type State } from "@/lib/records/states";
import { patchSchema } from "@/lib/repair/schema";
import { instant, queueName, shortString } from "@/lib/support/schemas";

interface ActionFacts {
  /** The states it applies to. A filter that names none means the first. */
  from: [State, ...State[]];
  one: Permission;
  many: Permission;
  /** Whether it ends in publishing. */
  sends: boolean;
}

export const ACTIONS = {
  requeue: { from: ["failed"], one: "requeue", many: "bulkRequeue", sends: true },
  delete: { from: ["failed", "retrying", "requeued"], one: "delete", many: "bulkDelete", sends: false },
  restore: { from: ["deleted"], one: "delete", many: "bulkDelete", sends: false },
  reopen: { from: ["requeued"], one: "requeue", many: "bulkRequeue", sends: false },
  retryNow: { from: ["retrying"], one: "requeue", many: "bulkRequeue", sends: true },
  stopRetrying: { from: ["retrying"], one: "requeue", many: "bulkRequeue", sends: false },
  handBack: { from: ["failed"], one: "requeue", many: "bulkRequeue", sends: true },
  sendNow: {
    from: ["scheduled", "undelivered", "missed", "cancelled"],
    one: "schedule",
    many: "schedule",
    sends: true,
  },
  move: { from: ["scheduled"], one: "schedule", many: "schedule", sends: false },
  cancel: { from: ["scheduled", "undelivered", "missed"], one: "schedule", many: "schedule", sends: false },
  erase: { from: [...STATES], one: "settings", many: "settings", sends: false },
} as const satisfies Record<string, ActionFacts>;

export type Action = keyof typeof ACTIONS;

const YEAR_MS = 366 * 86_400_000;
export const DEFAULT_PAUSE_PERCENT = 50;

/** Where a requeue goes. With none of these, each message goes back to its origin. */
export const destinationShape = {
  toQueue: queueName.optional(),
  toExchange: shortString.optional(),
  /** With `toExchange`; each message's original key when absent. */
  routingKey: shortString.optional(),
  viaDefaultExchange: z.boolean().optional(),
};

export type DestinationChoice = z.output<z.ZodObject<typeof destinationShape>>;

export function checkDestination(
  { toQueue, toExchange, routingKey, viaDefaultExchange }: DestinationChoice,
  context: z.RefinementCtx,
): void {
  const refuse = (field: string, message: string): void => context.addIssue({ code: "custom", path: [field], message });
  if (toExchange !== undefined && (toQueue || viaDefaultExchange))
    refuse("toExchange", "Choose a queue or an exchange, not both.");
  if (routingKey !== undefined && toExchange === undefined)
    refuse("routingKey", 'A routing key goes with "toExchange".');
}

const optionsShape = {
  ...destinationShape,
  /** With `toQueue`: from now on, also send these origins' messages there. */
  saveRedirect: z.boolean().optional(),
  /** Send in growing waves, at the pace of the consumers. Absent means full speed. */
  careful: z.boolean().optional(),
  /** Send to a queue whose length limit cannot be read, where the job would otherwise wait. */
  ignoreUnknownLimit: z.boolean().optional(),
  /** For `handBack`: first pause capture of the queues that the messages go to. */
  stopCapture: z.boolean().optional(),
  /** The oldest this many. */
  limit: z.int32().min(1).optional(),
  ratePerSecond: z.number().min(0.01).max(1_000_000).optional(),
  startAt: instant.optional(),
  /** Wait while a destination queue holds this many ready messages. */
  maxDepth: z.int32().min(1).optional(),
  trial: z.strictObject({ size: z.int().min(1).max(10_000), watchMs: z.int().min(100).max(86_400_000) }).optional(),
  /** Pause when this share of the sent messages fails again; null never pauses. */
  pauseAtPercent: z.number().min(1).max(100).nullable().optional(),
  /** For `move`: a new due time, or a shift of each one's own. */
  at: instant.optional(),
  shiftMs: z
    .int()
    .min(-100 * YEAR_MS)
    .max(100 * YEAR_MS)
    .optional(),
};

export const optionsSchema = z.strictObject(optionsShape).superRefine(checkDestination);
export type JobOptions = z.output<typeof optionsSchema>;

/** Makes a requeue a repair. */
const patch = patchSchema.optional();

export const startSchema = z.strictObject({ ...optionsShape, patch }).superRefine(checkDestination);
export type StartRequest = z.output<typeof startSchema>;

/** For `handBack`: only the selected messages that were taken from this queue. */
const capturedFrom = queueName.optional();

const actionSchema = z.enum(Object.keys(ACTIONS) as [Action, ...Action[]]);

export const draftSchema = z
  .strictObject({ action: actionSchema, ...selectionShape, patch, capturedFrom })
  .superRefine(checkSelection);
export type DraftRequest = z.output<typeof draftSchema>;

export const newJobSchema = z
  .strictObject({ action: actionSchema, ...selectionShape, ...optionsShape, patch, capturedFrom })
  .superRefine(checkSelection)
  .superRefine(checkDestination);

export type JobState = "draft" | "running" | "paused" | "done" | "cancelled";

/** Messages of one origin in a frozen set, and where they would go back to. */
export interface Origin {
  broker: string;
  queue: string | null;
  target: string | null;
  count: number;
}

/** How a job that sends has ended. */
export interface Verdict {
  tone: "success" | "neutral" | "warning" | "danger";
  text: string;
  /** False while Nixie still watches the queues. A message that comes back changes even a final verdict. */
  final: boolean;
}

export interface Job {
  id: string;
  action: Action;
  state: JobState;
  actor: string;
  /** What was selected, in words. */
  scope: string;
  options: JobOptions;
  /** The fields that a repair changes. Empty for any other job. */
  patchedFields: string[];
  origins: Origin[];
  total: number;
  /** For a job that sends, how many the broker confirmed. That says nothing about the consumer. */
  succeeded: number;
  /** Could not be sent. */
  failed: number;
  skipped: number;
  /** Among the sent, those that came back. */
  failedAgain: number;
  remaining: number;
  /** Why it waits or paused. */
  note: string | null;
  /** What the command `send-anyway` would overrule: the job's own care, or a length limit that cannot be read. */
  overrulable: "care" | "unknownLimit" | null;
  /** For a paused or cancelled job: how many had been written to the broker, and not confirmed, when it stopped. */
  onTheirWay: number | null;
  /** Null until it has ended, and for an action that sends nothing. */
  verdict: Verdict | null;
  secondsLeft: number | null;
  createdAt: string;
  startedAt: string | null;
  finishedAt: string | null;
}

/** Whether it sends failed messages back to their consumers. */
export const replays = (action: Action): boolean => action === "requeue" || action === "retryNow";

/** Whether each of its messages goes to a queue that follows from the message. */
export const isRouted = (action: Action): boolean => replays(action) || action === "handBack";

export const capturedWarning = (queue: string): string =>
  `Nixie captures "${queue}", so it would take messages that are sent there straight back.`;
