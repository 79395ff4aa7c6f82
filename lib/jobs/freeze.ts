import { type Actor, requirePermission } from "@/lib/access/permissions";
import { execute, query, queryRow, sql, type Transaction, transaction } from "@/lib/db/sql";
import type { Seen } from "@/lib/dispatch/enqueue";
import { targetsOfCauses } from "@/lib/dispatch/redirects";
import { selectRows } from "@/lib/records/selection";
import type { State } from "@/lib/records/states";
import { groupBy, sum } from "@/lib/support/collections";
import type { FrozenOrigin, JobRow } from "./rows";
import { ACTIONS, type Action, type DraftRequest } from "./schemas";

export const CHUNK_SIZE = 1000;

export function requireActionPermission(actor: Actor, action: Action, count: number): void {
  requirePermission(actor, count > 1 ? ACTIONS[action].many : ACTIONS[action].one);
}

interface CauseCount {
  id: string | null;
  broker: string;
  queue: string | null;
  count: number;
}

async function originsOf(tx: Transaction, counts: CauseCount[]): Promise<FrozenOrigin[]> {
  const known = counts.flatMap((row) => (row.id === null ? [] : { ...row, id: row.id }));
  const targets = await targetsOfCauses(
    known.map(({ id }) => id),
    tx,
  );
  const groups = groupBy(known, ({ id, broker, queue }) => JSON.stringify([broker, queue, targets.get(id)]));
  return [...groups.values()]
    .map((group) => ({
      broker: group[0].broker,
      queue: group[0].queue,
      target: targets.get(group[0].id) ?? null,
      count: sum(group.map(({ count }) => count)),
      causes: group.map(({ id }) => id),
    }))
    .sort((a, b) => b.count - a.count);
}

/** Makes a draft job of the records selected right now, oldest first, with their destinations as they are right now. */
export async function freeze(
  actor: Actor,
  request: DraftRequest,
  limit?: number,
): Promise<{ id: string; omitted: string[] }> {
  const { action } = request;
  requireActionPermission(actor, action, request.filter ? 2 : (request.ids ?? request.seen ?? []).length);
  const { rows, scope, omitted } = await selectRows(request, ACTIONS[action].from[0], actor);

  return transaction(async (tx) => {
    const { id } = await queryRow<{ id: string }>(
      sql`WITH created AS (INSERT INTO job (action, actor, scope) VALUES (${action}, ${actor.name}, ${scope}) RETURNING id)
          INSERT INTO job_tally (job_id) SELECT id FROM created RETURNING job_id AS id`,
      tx,
    );
    const counts = await query<CauseCount>(
      sql`WITH picked AS MATERIALIZED (
            SELECT id, attempt, state, cause_id, row_number() OVER (ORDER BY at, id) - 1 AS position
            FROM (${rows}) selected ORDER BY at, id LIMIT ${limit ?? null}
          ), chunks AS (
            INSERT INTO job_chunk (job_id, seq, ids, attempts, states)
            SELECT ${id}, position / ${CHUNK_SIZE}, array_agg(id ORDER BY position), array_agg(attempt ORDER BY position),
                   array_agg(coalesce(state, 'deleted') ORDER BY position)
            FROM picked GROUP BY 2
          )
          SELECT c.id, c.broker, c.queue, counted.count
          FROM (SELECT cause_id, count(*)::int AS count FROM picked GROUP BY 1) counted LEFT JOIN cause c ON c.id = counted.cause_id`,
      tx,
    );
    const total = sum(counts.map(({ count }) => count));
    await execute(
      sql`UPDATE job SET total = ${total}, origins = ${JSON.stringify(await originsOf(tx, counts))} WHERE id = ${id}`,
      tx,
    );
    return { id, omitted };
  });
}

export interface FrozenItem extends Seen {
  state: State;
  /** Null when the record is gone, or has changed since. */
  causeId: string | null;
}

/** The next items of a job's set. It stops at the end of a chunk, so there may be fewer than `most`. */
export function nextItems(
  job: Pick<JobRow, "id" | "cursor" | "total">,
  most: number,
  tx?: Transaction,
): Promise<FrozenItem[]> {
  const first = (job.cursor % CHUNK_SIZE) + 1;
  const last = first + Math.min(most, job.total - job.cursor) - 1;
  return query<FrozenItem>(
    sql`SELECT item.id, item.attempt, item.state,
               (SELECT CASE WHEN m.attempts = item.attempt AND m.state = item.state THEN cause_id END FROM message m WHERE m.id = item.id) AS "causeId"
        FROM job_chunk, unnest(ids[${first}:${last}], attempts[${first}:${last}], states[${first}:${last}])
          WITH ORDINALITY AS item (id, attempt, state, position)
        WHERE job_id = ${job.id} AND seq = ${Math.floor(job.cursor / CHUNK_SIZE)} ORDER BY item.position`,
    tx,
  );
}

export async function noteSkipped(tx: Transaction, job: JobRow, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  await execute(
    sql`UPDATE job_chunk SET skipped = skipped || ${ids}::bigint[] WHERE job_id = ${job.id} AND seq = ${Math.floor(job.cursor / CHUNK_SIZE)}`,
    tx,
  );
}

export async function discardOldDrafts(): Promise<void> {
  await execute(sql`DELETE FROM job WHERE state = 'draft' AND created_at < now() - interval '2 hours'`);
}
