import { execute, sql, type Transaction } from "@/lib/db/sql";

export interface TallyChange {
  jobId: string;
  queued?: number;
  sent?: number;
  unsendable?: number;
  withdrawn?: number;
  returned?: number;
}

/** Call it last in a transaction: several writers share each row. */
export async function addToTallies(tx: Transaction, changes: TallyChange[]): Promise<void> {
  for (const change of changes.toSorted((a, b) => a.jobId.localeCompare(b.jobId))) {
    const { jobId, queued = 0, sent = 0, unsendable = 0, withdrawn = 0, returned = 0 } = change;
    await execute(
      sql`UPDATE job_tally
          SET queued = queued + ${queued}, sent = sent + ${sent}, unsendable = unsendable + ${unsendable},
              withdrawn = withdrawn + ${withdrawn}, returned = returned + ${returned},
              last_sent_at = CASE WHEN ${sent > 0} THEN now() ELSE last_sent_at END
          WHERE job_id = ${jobId}`,
      tx,
    );
  }
}
