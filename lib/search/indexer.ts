import { execute, query, queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { type Service, startLoop } from "@/lib/support/loop";
import { SEARCHED_BODY_BYTES, type Searchable, toDocument } from "./document";

const BATCH_BYTES = 8 * 1024 * 1024;
const ROWS_PER_PASS = 250;
const POLL_MS = 3000;
// From this many messages a second, capture and bulk sends need the processor more than the index does.
const FLOOD = 1000;

/** Indexes as many of `ids` as fit in memory, and returns the rest. */
async function indexSome(tx: Transaction, ids: string[]): Promise<string[]> {
  const rows = await query<Searchable & { attempt: number }>(
    sql`SELECT id, attempt, size, facts, CASE WHEN bytes_before < ${BATCH_BYTES} THEN properties END AS properties,
               CASE WHEN bytes_before < ${BATCH_BYTES} THEN substring(body FOR ${SEARCHED_BODY_BYTES}::int) END AS body
        FROM (
          SELECT m.id, p.attempt, p.size, p.properties, p.body,
                 ARRAY[p.amqp_id, m.routing_key, c.queue, c.exchange, c.message_type, c.error_type, p.error_message] AS facts,
                 coalesce(sum(least(p.size, ${SEARCHED_BODY_BYTES}) + octet_length(p.properties))
                   OVER (ORDER BY m.id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS bytes_before
          FROM message m
          JOIN payload p ON p.message_id = m.id AND p.attempt = m.attempts
          JOIN cause c ON c.id = p.cause_id
          WHERE m.id = ANY (${ids}::bigint[]) AND p.message_id = ANY (${ids}::bigint[])
        ) sized ORDER BY id`,
    tx,
  );
  const loaded = rows.filter((row) => row.body !== null);
  const documents = loaded.map(toDocument);
  await execute(
    sql`INSERT INTO search_text (message_id, attempt, is_json, is_cut, text)
        SELECT * FROM unnest(${loaded.map((r) => r.id)}::bigint[], ${loaded.map((r) => r.attempt)}::int[],
          ${documents.map((d) => d.isJson)}::boolean[], ${documents.map((d) => d.isCut)}::boolean[], ${documents.map((d) => d.text)}::text[])
        ON CONFLICT (message_id) DO UPDATE
        SET attempt = excluded.attempt, is_json = excluded.is_json, is_cut = excluded.is_cut, text = excluded.text
        WHERE search_text.attempt < excluded.attempt`,
    tx,
  );
  return rows.slice(loaded.length).map((row) => row.id);
}

/** False when there was nothing to take. With `wait`, it waits for what another process is indexing. */
function indexNext(wait: boolean, upToId = "9223372036854775807"): Promise<boolean> {
  return transaction(async (tx) => {
    const taken = await query<{ ids: string[] }>(
      sql`WITH oldest AS MATERIALIZED (SELECT id, n FROM search_backlog WHERE id <= ${upToId} ORDER BY id LIMIT ${ROWS_PER_PASS}
                                       FOR UPDATE ${wait ? sql`` : sql`SKIP LOCKED`})
          DELETE FROM search_backlog
          WHERE id IN (SELECT id FROM (SELECT id, sum(n) OVER (ORDER BY id) - n AS before FROM oldest) counted WHERE before < ${ROWS_PER_PASS})
          RETURNING ids`,
      tx,
    );
    let ids = [...new Set(taken.flatMap((row) => row.ids))];
    while (ids.length > 0) ids = await indexSome(tx, ids);
    return taken.length > 0;
  });
}

async function readBacklog(): Promise<{ count: number; lastId: string | null }> {
  const row = await queryOne<{ count: number; lastId: string | null }>(
    sql`SELECT coalesce(sum(n), 0)::int AS count, max(id) AS "lastId" FROM search_backlog`,
  );
  return row ?? { count: 0, lastId: null };
}

const INDEX_ON_DEMAND = 2000;

/** Indexes a small backlog on the spot, so that a search sees what arrived a moment ago. Returns how many still wait. */
export async function catchUp(): Promise<number> {
  const { count, lastId } = await readBacklog();
  if (lastId === null || count > INDEX_ON_DEMAND) return count;
  while (await indexNext(true, lastId));
  return 0;
}

async function isFlooded(): Promise<boolean> {
  const row = await queryOne<{ flooded: boolean }>(
    sql`SELECT (SELECT coalesce(sum(n), 0) >= ${FLOOD} FROM (SELECT n, created_at FROM search_backlog ORDER BY id DESC LIMIT 200) newest
                WHERE created_at > now() - interval '1 second')
            OR EXISTS (SELECT FROM job j JOIN job_tally t ON t.job_id = j.id
                       WHERE j.state = 'running' AND t.last_sent_at > now() - interval '2 seconds'
                         AND t.queued - t.sent - t.unsendable - t.withdrawn >= ${FLOOD}) AS flooded`,
  );
  return row?.flooded ?? false;
}

export function startIndexer(): Service {
  return startLoop("search index", async () => ((await indexNext(false)) && !(await isFlooded()) ? 0 : POLL_MS));
}
