import { query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { enqueueSends, refuseSends, type Seen, seenRows, sendsOf, withdrawSends } from "@/lib/dispatch/enqueue";
import { rescheduleSends } from "@/lib/dispatch/reschedule";
import type { Destination } from "@/lib/dispatch/route";
import { recordEvents } from "@/lib/records/events";
import type { State } from "@/lib/records/states";
import { groupBy } from "@/lib/support/collections";
import type { JobRow } from "./rows";
import { ACTIONS, type Action } from "./schemas";

/** A frozen item, with where it would be sent: no `broker` once it has changed, and a `refusal` if it must not be. */
export type StepItem = Seen & Destination & { state: State; broker?: string; refusal?: string };

/** Acts on items that were all seen in `state`, and returns the ids of those that still were. */
type Apply = (tx: Transaction, job: JobRow, items: StepItem[], state: State) => Promise<string[]>;

const SMALL_JOB = 100;
const isBulk = (job: JobRow): boolean => job.total > SMALL_JOB;

async function changeState(tx: Transaction, items: Seen[], from: State, assignments: Sql): Promise<string[]> {
  const rows = await query<{ id: string }>(
    sql`UPDATE message m SET ${assignments}, changed_at = now() FROM ${seenRows(items)}
        WHERE m.id = seen.id AND m.attempts = seen.attempt AND m.state::text = ${from} RETURNING m.id`,
    tx,
  );
  return rows.map((row) => row.id);
}

function withEvent(kind: string, apply: Apply): Apply {
  return async (tx, job, items, state) => {
    const ids = await apply(tx, job, items, state);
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
async function sendAgain(tx: Transaction, job: JobRow, items: Seen[], state: State): Promise<string[]> {
  const requests = await query<Seen & Destination & { expiresAt: Date | null }>(
    sql`SELECT DISTINCT ON (s.message_id) s.message_id AS id, s.attempt, s.route, s.target, s.expires_at AS "expiresAt"
        FROM send s WHERE ${sendsOf(items, false)} ORDER BY s.message_id, s.id DESC`,
    tx,
  );
  const options = { from: [state], replay: false, actor: job.actor, jobId: job.id, bulk: isBulk(job) };
  const ids: string[] = [];
  for (const alike of groupBy(requests, ({ expiresAt }) => expiresAt?.getTime()).values()) {
    ids.push(...(await enqueueSends(tx, alike, { ...options, expiresAt: alike[0].expiresAt ?? undefined })));
  }
  return ids;
}

const APPLY: Record<Action, Apply> = {
  requeue: (tx, job, items) =>
    enqueueSends(tx, items, {
      from: ["failed"],
      replay: true,
      routingKey: job.options.routingKey,
      actor: job.actor,
      jobId: job.id,
      bulk: isBulk(job),
    }),
  delete: withEvent("deleted", (tx, _job, items, state) =>
    state === "retrying"
      ? withdrawSends(tx, sendsOf(items, true), "deleted")
      : changeState(tx, items, state, sql`prior_state = m.state, state = 'deleted'`),
  ),
  restore: withEvent("restored", (tx, _job, items, state) =>
    changeState(tx, items, state, sql`state = coalesce(m.prior_state, 'failed'), prior_state = NULL`),
  ),
  reopen: withEvent("reopened", (tx, _job, items, state) => changeState(tx, items, state, sql`state = 'failed'`)),
  retryNow: (tx, job, items) => hasten(tx, job, items, true),
  stopRetrying: withEvent("stopped", (tx, _job, items) => withdrawSends(tx, sendsOf(items, true), "failed")),
  sendNow: (tx, job, items, state) =>
    state === "scheduled" ? hasten(tx, job, items, false) : sendAgain(tx, job, items, state),
  move: withEvent("moved", (tx, { options }, items) =>
    rescheduleSends(tx, sendsOf(items, false), {
      dueAt: options.at
        ? sql`${new Date(options.at)}::timestamptz`
        : sql`greatest(s.due_at + ${options.shiftMs}::float8 * interval '1 ms', now())`,
    }),
  ),
  cancel: withEvent("cancelled", (tx, _job, items, state) =>
    state === "scheduled"
      ? withdrawSends(tx, sendsOf(items, false), "cancelled")
      : changeState(tx, items, state, sql`state = 'cancelled'`),
  ),
};

/** Returns the ids it acted on. The others were no longer as the operator saw them, or never fitted the action. */
export async function applyAction(tx: Transaction, job: JobRow, items: StepItem[]): Promise<Set<string>> {
  const acted: string[] = [];
  for (const state of ACTIONS[job.action].from) {
    const seenSo = items.filter((item) => item.state === state && item.broker !== undefined);
    if (seenSo.length > 0) acted.push(...(await APPLY[job.action](tx, job, seenSo, state)));
  }
  for (const [refusal, refused] of groupBy(items, (item) => item.refusal)) {
    if (refusal)
      await refuseSends(
        tx,
        job.id,
        refused.map(({ id }) => id),
        refusal,
      );
  }
  return new Set(acted);
}
