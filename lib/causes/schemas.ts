import { z } from "zod";
import { type Filter, filterSchema, groupIdSchema, MOST_FILTERED_CAUSES } from "@/lib/records/filter-schema";
import type { Hint } from "@/lib/search/hints";

export const GROUPINGS = ["cause", "queue", "reason", "type"] as const;
export type Grouping = (typeof GROUPINGS)[number];

const MINUTE_MS = 60_000;

export const RANGES = {
  "1h": { buckets: 60, bucketMs: MINUTE_MS },
  "6h": { buckets: 72, bucketMs: 5 * MINUTE_MS },
  "24h": { buckets: 96, bucketMs: 15 * MINUTE_MS },
  "7d": { buckets: 84, bucketMs: 120 * MINUTE_MS },
  "30d": { buckets: 90, bucketMs: 480 * MINUTE_MS },
} as const;
export type Range = keyof typeof RANGES;

export const causesQuerySchema = filterSchema.extend({
  by: z.enum(GROUPINGS).default("cause"),
  /** Of the chart and the sparklines. By default the shortest that reaches back to the first failure listed. */
  range: z.enum(Object.keys(RANGES) as [Range, ...Range[]]).optional(),
  limit: z.coerce.number().int().min(1).max(500).default(50),
});

export const noteSchema = z.strictObject({ text: z.string().trim().max(2000) });

export const mergeSchema = z.strictObject({
  /** The first gives the merged cause its id and its title. */
  ids: z.array(groupIdSchema).min(2, "Name at least two causes.").max(MOST_FILTERED_CAUSES),
});
export type MergeRequest = z.output<typeof mergeSchema>;

export const splitSchema = z
  .strictObject({
    /** A body field, header or property, as in a search. */
    field: z.string().trim().min(1).max(500).optional(),
    /** A placeholder of the cause's pattern, counted from 1. */
    place: z.coerce.number().int().min(1).optional(),
  })
  .refine(({ field, place }) => (field === undefined) !== (place === undefined), {
    path: ["field"],
    error: 'Give either "field" or "place".',
  });
export type SplitRequest = z.output<typeof splitSchema>;

export interface SplitPreview {
  /** How many of the cause's newest messages were read, and how many different values they have. */
  sampled: number;
  values: number;
  /** Further values share one part. */
  mostParts: number;
  items: { part: string; count: number }[];
}

export interface CauseChange {
  id: string;
  kind: "merge" | "split";
  /** The errors that a merge brought in. */
  merged: string[];
  /** The field or place of a split. A field is null without the permission to see bodies. */
  by: string | null;
  actor: string;
  at: string;
}

export interface Group {
  /** Narrows a view or a job to this group. */
  filter: Partial<Filter>;
  broker: string | null;
  queue: string | null;
  reasons: string[];
  messageTypes: string[];
  errorType: string | null;
  /** The error's text with placeholders for its variable parts. */
  pattern: string | null;
  /** Which part of a split cause it is, in words. */
  part: string | null;
  count: number;
  /** How many causes it holds. */
  causes: number;
  /** Its first failure, whatever has become of that message. */
  firstSeen: string;
  lastSeen: string;
  /** Failures over the chart's range. */
  trend: number[];
  note: { text: string; actor: string; changedAt: string } | null;
}

export interface Chart {
  range: Range;
  bucketMs: number;
  points: { at: number; failures: number; requeues: number }[];
}

export interface Causes {
  items: Group[];
  /** Messages, and groups, including those past the limit. */
  total: number;
  groups: number;
  chart: Chart;
  omitted: string[];
  hints: Hint[];
}
