import { execute, sql, type Transaction } from "@/lib/db/sql";
import { purgeAudit } from "./audit";
import { purgeCauses } from "./causes";
import { daysBefore } from "./records";
import type { Retention } from "./schemas";

/** The longest chart reaches back 30 days, however briefly records are kept. */
const CHARTED_DAYS = 31;

/** Removes a batch of old jobs, chart points, alerts, purges, audit entries and causes. False once none is left. */
export async function purgeHistory(
  tx: Transaction,
  start: Date,
  { keepDays, keepAuditDays }: Retention,
): Promise<boolean> {
  const before = daysBefore(start, keepDays);
  const statements = [
    sql`DELETE FROM job WHERE id = ANY (ARRAY(
          SELECT id FROM job j WHERE state IN ('done', 'cancelled') AND finished_at < ${before}
            AND NOT EXISTS (SELECT FROM send WHERE job_id = j.id AND state = 'due')
          LIMIT 50 FOR UPDATE SKIP LOCKED))`,
    sql`DELETE FROM activity WHERE ctid = ANY (ARRAY(
          SELECT ctid FROM activity WHERE minute < ${daysBefore(start, Math.max(keepDays, CHARTED_DAYS))}
          LIMIT 5000 FOR UPDATE SKIP LOCKED))`,
    sql`DELETE FROM alert WHERE id = ANY (ARRAY(SELECT id FROM alert WHERE resolved_at < ${before} LIMIT 500 FOR UPDATE SKIP LOCKED))`,
    sql`DELETE FROM purge WHERE finished_at < ${daysBefore(start, CHARTED_DAYS)}`,
  ];
  for (const statement of statements) if ((await execute(statement, tx)) > 0) return true;
  return (await purgeAudit(tx, start, keepAuditDays)) || purgeCauses(tx, daysBefore(start, CHARTED_DAYS));
}
