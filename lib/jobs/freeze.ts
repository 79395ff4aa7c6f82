import { type Actor, requirePermission } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { asJson } from "@/lib/db/prisma-values";
import { scopeChecked } from "@/lib/db/scoping";
import { execute, query, queryRow, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { withErasable } from "@/lib/erasure/selection";
import { placesOfCauses } from "@/lib/records/places";
import { targetsOfCauses } from "@/lib/records/redirects";
import { withSelection } from "@/lib/records/selection";
import { callerScope } from "@/lib/support/caller";
import { groupBy, sum } from "@/lib/support/collections";
import { invalid } from "@/lib/support/errors";
import { extentOf } from "@/lib/support/extent";
import { formatCount } from "@/lib/support/format";
import { isOwnQueue } from "@/lib/support/own-queues";
import type { FrozenOrigin } from "./rows";
import { ACTIONS, type Action, type DraftRequest } from "./schemas";

export const CHUNK_SIZE = 1000;

export function requireActionPermission(actor: Actor, action: Action, count: number): void {
  requirePermission(actor, count > 1 ? ACTIONS[action].many : ACTIONS[action].one);
}

export function requireRepairPermission(actor: Actor, action: Action): void {
  if (action !== "requeue") throw invalid("patch", `"patch" does not apply to ${action}.`);
  requirePermission(actor, "edit");
  requirePermission(actor, "bulkRequeue");
}

interface CauseCount {
  id: string | null;
  broker: string;
  queue: string | null;
  count: number;
  possibleDuplicates: number;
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

interface Frozen {
  total: number;
  origins: FrozenOrigin[];
  /** Between them, these causes belong to every queue that the set's messages do. */
  causeIds: string[];
  possibleDuplicates: number;
}

async function freezeByOrigin(tx: Transaction, id: string, rows: Sql, limit?: number): Promise<Frozen> {
  const counts = await query<CauseCount>(
    // Causes with one origin go to one place, and there may be a hundred thousand. One of them stands for the rest.
    sql`WITH picked AS MATERIALIZED (
          SELECT id, attempt, state, cause_id, possible_duplicate, row_number() OVER (ORDER BY at, id) - 1 AS position
          FROM (${rows}) selected ORDER BY at, id LIMIT ${limit ?? null}
        ), counted AS MATERIALIZED (
          SELECT cause_id, n, duplicates, c.group_id, c.broker, c.queue,
                 min(c.id) OVER (PARTITION BY c.broker, c.queue, c.source_queue, c.reaches) AS first
          FROM (SELECT cause_id, count(*) AS n, count(*) FILTER (WHERE possible_duplicate) AS duplicates FROM picked GROUP BY 1) p
          LEFT JOIN cause c ON c.id = p.cause_id
        ), noted AS (
          INSERT INTO job_cause (job_id, group_id, n) SELECT ${id}, group_id, sum(n) FROM counted WHERE group_id IS NOT NULL GROUP BY 2
        ), chunks AS (
          INSERT INTO job_chunk (job_id, seq, ids, attempts, states, causes)
          SELECT ${id}, position / ${CHUNK_SIZE}, array_agg(id ORDER BY position), array_agg(attempt ORDER BY position),
                 array_agg(coalesce(state, 'deleted') ORDER BY position), array_agg(first ORDER BY position)
          FROM picked LEFT JOIN counted USING (cause_id) GROUP BY 2
        )
        SELECT first AS id, broker, queue, sum(n)::int AS count, sum(duplicates)::int AS "possibleDuplicates"
        FROM counted GROUP BY 1, 2, 3`,
    tx,
  );
  return {
    total: sum(counts.map(({ count }) => count)),
    origins: await originsOf(tx, counts),
    causeIds: counts.flatMap((row) => row.id ?? []),
    possibleDuplicates: sum(counts.map((row) => row.possibleDuplicates)),
  };
}

/** As `freezeByOrigin` does, but in the order of arrival and by the queue that each came from. Its first id stands for that queue. */
async function freezeByCapturedQueue(
  tx: Transaction,
  id: string,
  rows: Sql,
  capturedFrom?: string,
  limit?: number,
): Promise<Frozen> {
  const all = await query<Omit<FrozenOrigin, "target"> & { causeIds: string[] }>(
    sql`WITH ordered AS (
          SELECT s.id, s.attempt, s.state, s.cause_id, c.broker, p.source_queue AS queue,
                 row_number() OVER (ORDER BY p.received_at, s.id) - 1 AS position
          FROM (${rows}) s
          LEFT JOIN LATERAL (SELECT source_queue, received_at FROM payload WHERE message_id = s.id AND attempt = s.attempt OFFSET 0) p ON true
          LEFT JOIN cause c ON c.id = s.cause_id
          WHERE ${capturedFrom ? sql`p.source_queue = ${capturedFrom}` : sql`true`} ORDER BY p.received_at, s.id LIMIT ${limit ?? null}
        ), picked AS MATERIALIZED (SELECT *, min(id) OVER (PARTITION BY broker, queue) AS first FROM ordered
        ), chunks AS (
          INSERT INTO job_chunk (job_id, seq, ids, attempts, states, causes)
          SELECT ${id}, position / ${CHUNK_SIZE}, array_agg(id ORDER BY position), array_agg(attempt ORDER BY position),
                 array_agg(coalesce(state, 'deleted') ORDER BY position), array_agg(first ORDER BY position)
          FROM picked GROUP BY 2
        )
        SELECT broker, queue, count(*)::int AS count, ARRAY[first::text] AS causes, array_agg(DISTINCT cause_id) AS "causeIds"
        FROM picked GROUP BY broker, queue, first ORDER BY count DESC`,
    tx,
  );
  // Ids that name no record have no broker, and are skipped.
  const known = all.filter(({ broker }) => broker);
  return {
    total: sum(all.map(({ count }) => count)),
    origins: known.map(({ causeIds, ...origin }) => {
      const { broker, queue } = origin;
      return { ...origin, target: queue !== null && isOwnQueue(callerScope(), broker, queue) ? queue : null };
    }),
    causeIds: known.flatMap(({ causeIds }) => causeIds),
    possibleDuplicates: 0,
  };
}

/** Whoever empties Nixie of a queue's messages must hear of those that a rule or a job still has. */
async function describeRetrying(tx: Transaction, { capturedFrom, filter }: DraftRequest): Promise<string[]> {
  if (!capturedFrom || !filter) return [];
  const { n } = await queryRow<{ n: number }>(
    sql`SELECT count(*)::int AS n FROM send s JOIN payload p USING (message_id, attempt)
        WHERE s.state = 'due' AND s.replay AND s.route <> 'back' AND p.source_queue = ${capturedFrom}
          AND s.broker = coalesce(${filter.broker ?? null}, s.broker)`,
    tx,
  );
  if (n === 0) return [];
  return [
    `This leaves out ${formatCount(n, "message")} waiting for a retry. Choose "Stop retrying" on the Retrying tab first.`,
  ];
}

/** Makes a draft job of the records selected right now, oldest first, with their destinations as they are right now. */
export async function freeze(
  actor: Actor,
  request: DraftRequest,
  limit?: number,
): Promise<{ id: string; omitted: string[]; possibleDuplicates: number }> {
  const { action, patch, capturedFrom } = request;
  if (capturedFrom && action !== "handBack")
    throw invalid("capturedFrom", `"capturedFrom" does not apply to ${action}.`);
  if (patch) requireRepairPermission(actor, action);
  requireActionPermission(actor, action, request.filter ? 2 : (request.ids ?? request.seen ?? []).length);
  const select = action === "erase" ? withErasable : withSelection;
  return select(request, ACTIONS[action].from[0], actor, async (selected) => {
    const { tx, rows, omitted } = selected;
    const from = capturedFrom ? ` that were captured from ${capturedFrom}` : "";
    const scope = selected.scope + from;
    const search = selected.search && asJson({ ...selected.search, words: selected.search.words + from });
    const created = await scopeChecked(() =>
      prisma(tx).job.create({
        data: { action, actor: actor.name, scope, search, patch: patch && asJson(patch), tallies: { create: {} } },
        select: { id: true },
      }),
    );
    const id = String(created.id);
    const { total, origins, causeIds, possibleDuplicates } = await scopeChecked(() =>
      action === "handBack"
        ? freezeByCapturedQueue(tx, id, rows, capturedFrom, limit)
        : freezeByOrigin(tx, id, rows, limit),
    );
    const targets = origins.flatMap(({ broker, target }) => (target === null ? [] : { broker, queue: target }));
    const extent = extentOf([...(await placesOfCauses(causeIds, tx)), ...targets]);
    const data = { total, origins: asJson(origins), extent: asJson(extent) };
    await scopeChecked(() => prisma(tx).job.updateMany({ where: created, data }));
    return { id, omitted: [...omitted, ...(await describeRetrying(tx, request))], possibleDuplicates };
  });
}

export async function discardOldDrafts(): Promise<void> {
  await execute(sql`DELETE FROM job WHERE state = 'draft' AND created_at < now() - interval '2 hours'`);
}
