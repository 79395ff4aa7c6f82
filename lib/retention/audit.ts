import { recordAudit } from "@/lib/access/audit";
import { execute, sql, type Transaction } from "@/lib/db/sql";
import { daysBefore } from "./records";

const PURGED_PER_BATCH = 20_000;

/** Removes a batch of the audit entries that are past their retention, and says so in a new one. False once none is left. */
export async function purgeAudit(tx: Transaction, start: Date, keepDays: number | null): Promise<boolean> {
  if (keepDays === null) return false;
  const before = daysBefore(start, keepDays);
  const purged = await execute(
    sql`DELETE FROM audit WHERE id = ANY (ARRAY(SELECT id FROM audit WHERE at < ${before} LIMIT ${PURGED_PER_BATCH}))`,
    tx,
  );
  if (purged === 0) return false;
  await recordAudit(
    { name: "retention" },
    { action: "audit.purge", subject: "audit log", detail: { purged, before } },
    tx,
  );
  return true;
}
