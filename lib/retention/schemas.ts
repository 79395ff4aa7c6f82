import { z } from "zod";
import { timeZoneSchema } from "@/lib/support/time-zone";

export const MIB = 1024 * 1024;

const days = z.int("Give a whole number of days.").min(1, "Give at least 1 day.").max(36_500);

const shape = {
  /** For requeued, deleted, sent and cancelled records. */
  keepDays: days,
  /** For records that wait for a person: failed, undelivered and missed ones. Null keeps them. */
  keepFailedDays: days.nullable(),
  /** For the audit log. Null keeps every entry. */
  keepAuditDays: days.nullable(),
  purgeAt: z.string().regex(/^([01]\d|2[0-3]):[0-5]\d$/, "Expected a time of day such as 02:00."),
  timeZone: timeZoneSchema,
  ceilingBytes: z.int().min(MIB, "Give at least 1 MiB.").nullable(),
};

export const retentionSchema = z.object(shape);
export const retentionChangeSchema = z.strictObject(shape).partial();
export type Retention = z.output<typeof retentionSchema>;

/** Each scope takes what is past its age. `deleted` adds all deleted records, `finished` all that need nobody. */
export const PURGE_SCOPES = ["expired", "deleted", "finished"] as const;
export type PurgeScope = (typeof PURGE_SCOPES)[number];
export const purgeRequestSchema = z.strictObject({ scope: z.enum(PURGE_SCOPES).default("expired") });

interface PurgeRun {
  id: string;
  scope: PurgeScope;
  actor: string;
  startedAt: string;
  finishedAt: string | null;
  purged: number;
}

export interface RetentionReport {
  settings: Retention;
  /** What the ceiling is compared with. */
  storedBytes: number;
  databaseBytes: number;
  records: { waiting: number; underWay: number; finished: number; deleted: number };
  nextPurgeAt: string;
  /** Newest first. */
  purges: PurgeRun[];
}
