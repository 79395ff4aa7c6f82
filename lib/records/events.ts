import { execute, sql, type Transaction } from "@/lib/db/sql";

interface RecordEvent {
  /** As the history shows it: `deleted`, `restored`, `moved`. */
  kind: string;
  actor: string;
  jobId?: string;
  detail?: string;
}

export async function recordEvents(
  tx: Transaction,
  ids: string[],
  { kind, actor, jobId, detail }: RecordEvent,
): Promise<void> {
  if (ids.length === 0) return;
  await execute(
    sql`INSERT INTO event (message_id, kind, actor, job_id, detail)
        SELECT unnest(${ids}::bigint[]), ${kind}, ${actor}, ${jobId ?? null}, ${detail ?? null}`,
    tx,
  );
}
