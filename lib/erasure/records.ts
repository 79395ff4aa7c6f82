import { amongIds, execute, sql, type Transaction } from "@/lib/db/sql";
import { dropWaitingSends, lockRecords, purgeRecords } from "@/lib/lifecycle/records";

/**
 * Erases records in whatever state they are now, and returns the ids of those that were still there. One that has failed
 * again since the preview is the same record, and goes with its new attempt. The plan keeps what is left to clear after them.
 */
export async function eraseRecords(tx: Transaction, jobId: string, wanted: string[]): Promise<string[]> {
  const ids = await lockRecords(tx, wanted);
  if (ids.length === 0) return ids;
  const leasedUntil = await dropWaitingSends(tx, ids);
  await execute(
    sql`UPDATE erasure
        SET causes = ARRAY(SELECT unnest(causes) UNION SELECT cause_id FROM message WHERE id = ${amongIds(ids)}
                           UNION SELECT cause_id FROM payload WHERE message_id = ${amongIds(ids)}),
            announcements = ARRAY(SELECT unnest(announcements)
                                  UNION SELECT announcement_id FROM announcement_message WHERE message_id = ${amongIds(ids)}),
            leased_until = greatest(leased_until, ${leasedUntil}::timestamptz)
        WHERE job_id = ${jobId}`,
    tx,
  );
  await purgeRecords(tx, ids);
  return ids;
}

/** A wait names its routing key. The worker would end it by itself, but only at its next try. */
export async function endEmptyWaits(tx: Transaction): Promise<void> {
  // Whoever parks a send writes this row first.
  await execute(sql`SELECT FROM send_wait FOR UPDATE`, tx);
  await execute(
    sql`DELETE FROM send_wait w WHERE NOT EXISTS (
          SELECT FROM send WHERE (broker, bulk, parked_for) = (w.broker, w.bulk, w.address) AND state = 'due')`,
    tx,
  );
}
