import { z } from "zod";
import { LONGEST_QUERY } from "@/lib/search/syntax";
import { idSchema, instant } from "@/lib/support/schemas";
import { STATES } from "./states";

const JOB_OUTCOMES = ["all", "succeeded", "failedAgain", "unsendable", "skipped", "stillDeleted"] as const;
export const SORTS = ["time", "queue", "routingKey", "type", "reason", "error", "attempts"] as const;

const name = z.string().min(1).max(500);

/** Their ids must fit in a URL. */
export const MOST_FILTERED_CAUSES = 200;

const isInt64 = (id: string): boolean => BigInt.asIntN(64, BigInt(id)) === BigInt(id);

export const groupIdSchema = z
  .string()
  .regex(/^-?\d{1,19}$/, { error: "Expected a cause's id.", abort: true })
  .refine(isInt64, "Expected a cause's id.");

/** The ids in a filter's `cause`. */
export const causeIdsOf = (cause: string | undefined): string[] => (cause ? cause.split(",") : []);

const groupIdsSchema = z
  .string()
  .refine((ids) => ids.split(",", MOST_FILTERED_CAUSES + 1).length <= MOST_FILTERED_CAUSES, {
    error: `A filter takes at most ${MOST_FILTERED_CAUSES} causes.`,
    abort: true,
  })
  .regex(/^-?\d{1,19}(?:,-?\d{1,19})*$/, { error: "Expected a cause's id, or several with commas.", abort: true })
  .refine((ids) => causeIdsOf(ids).every(isInt64), "Expected a cause's id.");

/** Strict, because a mistyped key would otherwise widen a bulk action to everything. */
export const filterSchema = z.strictObject({
  /** `any` is every state of a failed message, or of whatever `job` selected. */
  state: z.enum([...STATES, "any"]).default("failed"),
  broker: name.optional(),
  /** The origin queue. */
  queue: name.optional(),
  reason: name.optional(),
  type: name.optional(),
  /** A scheduled message's destination. */
  exchange: name.optional(),
  /** Only messages that have no value for this. */
  without: z.enum(["queue", "type", "exchange"]).optional(),
  /** One id, or several with commas between them. */
  cause: groupIdsSchema.optional(),
  from: instant.optional(),
  to: instant.optional(),
  /** Only messages that this rule is about to retry. */
  rule: idSchema.optional(),
  job: idSchema.optional(),
  outcome: z.enum(JOB_OUTCOMES).optional(),
  q: z.string().max(LONGEST_QUERY).optional(),
});

export type Filter = z.output<typeof filterSchema>;
export type Sort = (typeof SORTS)[number];
export type JobOutcome = (typeof JOB_OUTCOMES)[number];

const orderSchema = z.object({
  sort: z.enum(SORTS).default("time"),
  /** By default the newest first, but the soonest for `scheduled`. */
  order: z.enum(["asc", "desc"]).optional(),
});

export const listQuerySchema = filterSchema.extend({
  ...orderSchema.shape,
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z.string().max(4000).optional(),
  /** `later` lets a search for words answer with its page before all matches are counted. */
  count: z.literal("later").optional(),
});

export type ListQuery = z.output<typeof listQuerySchema>;

/** Which records an action is for: ids, (id, attempt) pairs as seen in the grid, or a filter. */
export const selectionShape = {
  ids: z.array(idSchema).min(1).max(100_000).optional(),
  seen: z
    .array(z.strictObject({ id: idSchema, attempt: z.int32().min(1), state: z.enum(STATES).optional() }))
    .min(1)
    .max(100_000)
    .optional(),
  filter: filterSchema.extend({ state: filterSchema.shape.state.unwrap().optional() }).optional(),
};

export type Selection = z.output<z.ZodObject<typeof selectionShape>>;

export function checkSelection({ ids, seen, filter }: Selection, context: z.RefinementCtx): void {
  if ([ids, seen, filter].filter(Boolean).length === 1) return;
  context.addIssue({ code: "custom", path: ["ids"], message: 'Give either "ids" or "filter".' });
}

/** Picks one arrival of a record; the latest when absent. */
export const attemptQuerySchema = z.object({ attempt: z.coerce.number().pipe(z.int32().min(1)).optional() });

export const recordQuerySchema = attemptQuerySchema.extend({
  watching: z.stringbool().optional().describe("For a page that refreshes: a reveal is audited once in 15 minutes."),
});
