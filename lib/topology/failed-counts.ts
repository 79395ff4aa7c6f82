import { query, sql } from "@/lib/db/sql";

/** By the queue that they failed in, from the running totals. */
export async function countFailedByQueue(broker: string): Promise<Map<string, number>> {
  const rows = await query<{ queue: string; n: number }>(
    sql`SELECT c.queue, sum(n.n)::int AS n FROM message_count n JOIN cause c ON c.id = n.cause_id
        WHERE n.state = 'failed' AND c.broker = ${broker} AND c.queue IS NOT NULL GROUP BY 1`,
  );
  return new Map(rows.map(({ queue, n }) => [queue, n]));
}
