import { query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { enqueueSends, type Seen, seenRows, sendsOf, withdrawSends } from "@/lib/dispatch/enqueue";
import { rescheduleSends } from "@/lib/dispatch/reschedule";
import type { Destination } from "@/lib/dispatch/route";
import { recordEvents } from "@/lib/records/events";
import type { State } from "@/lib/records/states";
import { groupBy } from "@/lib/support/collections";
import type { JobRow } from "./rows";
import type { Action } from "./schemas";

/** A frozen item, with where a requeue sends it. */
export type StepItem = Seen & Destination & { broker?: string };

/** Returns the ids it acted on. The others were no longer as the operator saw them. */
type Apply = (tx: Transaction, job: JobRow, items: StepItem[]) => Promise<string[]>;

const SMALL_JOB = 100;
const isBulk = (job: JobRow): boolean => job.total > SMALL_JOB;

async function changeState(tx: Transaction, items: Seen[], from: State[], assignments: Sql): Promise<string[]> {
  const rows = await query<{ id: string }>(
    sql`UPDATE message m SET ${assignments}, changed_at = now() FROM ${seenRows(items)}
        WHERE m.id = seen.id AND m.attempts = seen.attempt AND m.state::text = ANY (${from}::text[]) RETURNING m.id`,
    tx,
  );
  return rows.map((row) => row.id);
}

function withEvent(kind: string, apply: Apply): Apply {
  return async (tx, job, items) => {
    const ids = await apply(tx, job, items);
    await recordEvents(tx, ids, { kind, actor: job.actor, jobId: job.id });
    return ids;
  };
}

function hasten(tx: Transaction, job: JobRow, items: Seen[], replay: boolean): Promise<string[]> {
  const dueAt = sql`date_trunc('milliseconds', now())`;
  return rescheduleSends(tx, sendsOf(items, replay), {
    dueAt,
    job: { id: job.id, actor: job.actor, bulk: isBulk(job) },
  });
}

/** A scheduled message that did not go keeps its destination, and any end it has, in its last send. */
async function sendAgain(tx: Transaction, job: JobRow, items: Seen[]): Promise<string[]> {
  const requests = await query<Seen & Destination & { expiresAt: Date | null }>(
    sql`SELECT DISTINCT ON (s.message_id) s.message_id AS id, s.attempt, s.route, s.target, s.expires_at AS "expiresAt"
        FROM send s WHERE ${sendsOf(items, false)} ORDER BY s.message_id, s.id DESC`,
    tx,
  );
  const from: State[] = ["undelivered", "missed", "cancelled"];
  const ids: string[] = [];
  for (const alike of groupBy(requests, ({ expiresAt }) => expiresAt?.getTime()).values()) {
    const expiresAt = alike[0].expiresAt ?? undefined;
    ids.push(
      ...(await enqueueSends(tx, alike, {
        from,
        replay: false,
        actor: job.actor,
        jobId: job.id,
        bulk: isBulk(job),
        expiresAt,
      })),
    );
  }
  return ids;
}

export const APPLY: Record<Action, Apply> = {
  requeue: (tx, job, items) =>
    enqueueSends(tx, items, {
      ...{ from: ["failed"], replay: true, routingKey: job.options.routingKey },
      ...{ actor: job.actor, jobId: job.id, bulk: isBulk(job) },
    }),
  delete: withEvent("deleted", async (tx, _job, items) => [
    ...(await withdrawSends(tx, sendsOf(items, true), "deleted")),
    ...(await changeState(tx, items, ["failed", "requeued"], sql`prior_state = m.state, state = 'deleted'`)),
  ]),
  restore: withEvent("restored", (tx, _job, items) =>
    changeState(tx, items, ["deleted"], sql`state = coalesce(m.prior_state, 'failed'), prior_state = NULL`),
  ),
  reopen: withEvent("reopened", (tx, _job, items) => changeState(tx, items, ["requeued"], sql`state = 'failed'`)),
  retryNow: (tx, job, items) => hasten(tx, job, items, true),
  stopRetrying: withEvent("stopped", (tx, _job, items) => withdrawSends(tx, sendsOf(items, true), "failed")),
  sendNow: async (tx, job, items) => [...(await hasten(tx, job, items, false)), ...(await sendAgain(tx, job, items))],
  move: withEvent("moved", (tx, { options }, items) =>
    rescheduleSends(tx, sendsOf(items, false), {
      dueAt: options.at
        ? sql`${new Date(options.at)}::timestamptz`
        : sql`greatest(s.due_at + ${options.shiftMs}::float8 * interval '1 ms', now())`,
    }),
  ),
  cancel: withEvent("cancelled", async (tx, _job, items) => [
    ...(await withdrawSends(tx, sendsOf(items, false), "cancelled")),
    ...(await changeState(tx, items, ["undelivered", "missed"], sql`state = 'cancelled'`)),
  ]),
};
