// What an erase job keeps until it ends, so that any worker can carry on after a crash. The row holds the values themselves.
import { execute, queryOne, sql, type Transaction } from "@/lib/db/sql";
import type { Filter } from "@/lib/records/filter-schema";
import type { Sought } from "./values";

/** How many of each have been removed, or have lost a value. */
export type Cleared = Partial<Record<"views" | "notes" | "rules" | "announcements" | "jobs" | "causes", number>>;

export interface Plan {
  jobId: string;
  /** Who started the job. */
  actor: string;
  /** Null when the records were given by id. */
  filter: Filter | null;
  sought: Sought[];
  /** What stays, in words that hold no value. */
  cautions: string[];
  /** Those of the records that have been erased so far. */
  causes: string[];
  announcements: string[];
  /** Until then, a worker may still publish a send that it had taken before the send was erased. */
  leasedForMs: number;
  cleared: Cleared;
}

export async function savePlan(
  tx: Transaction,
  jobId: string,
  { filter, sought, cautions }: Pick<Plan, "filter" | "sought" | "cautions">,
): Promise<void> {
  await execute(
    sql`INSERT INTO erasure (job_id, filter, sought, cautions)
        VALUES (${jobId}, ${filter && JSON.stringify(filter)}, ${JSON.stringify(sought)}, ${cautions}::text[])`,
    tx,
  );
}

/** Undefined once the erasure has ended. */
export const readPlan = (jobId: string, tx?: Transaction): Promise<Plan | undefined> =>
  queryOne(
    sql`SELECT job_id AS "jobId", j.actor, filter, sought, cautions, causes, announcements, cleared,
               coalesce(extract(epoch FROM leased_until - clock_timestamp()) * 1000, 0)::float8 AS "leasedForMs"
        FROM erasure JOIN job j ON j.id = job_id WHERE job_id = ${jobId}`,
    tx,
  );

export async function addCleared(tx: Transaction, jobId: string, counts: Cleared): Promise<void> {
  await execute(
    sql`UPDATE erasure SET cleared = cleared || (
          SELECT coalesce(jsonb_object_agg(key, value::int + coalesce((cleared->>key)::int, 0)), '{}')
          FROM jsonb_each_text(${JSON.stringify(counts)}::jsonb) WHERE value <> '0')
        WHERE job_id = ${jobId}`,
    tx,
  );
}

export async function dropPlan(tx: Transaction, jobId: string): Promise<void> {
  await execute(sql`DELETE FROM erasure WHERE job_id = ${jobId}`, tx);
}
