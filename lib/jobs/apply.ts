import { query, sql, type Transaction } from "@/lib/db/sql";
import { eraseRecords } from "@/lib/erasure/records";
import { changeRecords, type Seen } from "@/lib/lifecycle/records";
import { type Destination, enqueueSends, rescheduleSends, sendsOf, withdrawSends } from "@/lib/lifecycle/sends";
import { recordEvents } from "@/lib/records/events";
import type { State } from "@/lib/records/states";
import { groupBy } from "@/lib/support/collections";
import type { Item } from "./parts";
import type { JobRow } from "./rows";
import { ACTIONS, type Action } from "./schemas";

/** Acts on items that were all seen in `state`, and returns the ids of those that still were. */
type Apply = (tx: Transaction, job: JobRow, items: Item[], state: State) => Promise<string[]>;

const SMALL_JOB = 100;

const senderOf = ({
  actor,
  total,
  options,
}: JobRow): { actor: string; bulk: boolean; ignoreUnknownLimit?: boolean } => ({
  actor,
  bulk: total > SMALL_JOB,
  ignoreUnknownLimit: options.ignoreUnknownLimit,
});

function withEvent(kind: string, apply: Apply): Apply {
  return async (tx, job, items, state) => {
    const ids = await apply(tx, job, items, state);
    await recordEvents(tx, ids, { kind, actor: job.actor, jobId: job.id });
    return ids;
  };
}

/** Makes waiting sends due now. They keep their destinations, which a rule may have chosen. */
async function bringForward(tx: Transaction, job: JobRow, items: Item[], replay: boolean): Promise<string[]> {
  const dueAt = sql`date_trunc('milliseconds', now())`;
  const ids: string[] = [];
  for (const [part, alike] of groupBy(items, (item) => item.part))
    ids.push(
      ...(await rescheduleSends(tx, sendsOf(alike, replay), { dueAt, job: { id: job.id, part, ...senderOf(job) } })),
    );
  return ids;
}

/** A scheduled message that did not go keeps its destination, and any end it has, in its last send. */
async function sendAgain(tx: Transaction, job: JobRow, items: Seen[], from: State): Promise<string[]> {
  const requests = await query<Seen & Destination & { expiresAt: Date | null }>(
    sql`SELECT DISTINCT ON (s.message_id) s.message_id AS id, s.attempt, s.route, s.target, s.expires_at AS "expiresAt"
        FROM send s WHERE ${sendsOf(items, false)} ORDER BY s.message_id, s.id DESC`,
    tx,
  );
  const ids: string[] = [];
  for (const alike of groupBy(requests, ({ expiresAt }) => expiresAt?.getTime()).values()) {
    const options = { ...senderOf(job), jobId: job.id, expiresAt: alike[0].expiresAt ?? undefined };
    ids.push(...(await enqueueSends(tx, { event: "sendAgain", from }, alike, options)));
  }
  return ids;
}

/** A repair sends only what it has changed. The history of each other message says why not. */
async function requeue(tx: Transaction, job: JobRow, items: Item[]): Promise<string[]> {
  const options = { ...senderOf(job), jobId: job.id, routingKey: job.options.routingKey };
  const sent = await enqueueSends(
    tx,
    { event: "requeue" },
    job.patch ? items.filter(({ edit }) => edit) : items,
    options,
  );
  for (const [reason, alike] of groupBy(items, ({ unfit }) => unfit)) {
    if (!reason) continue;
    const ids = alike.map(({ id }) => id);
    // An event with the job's id would count the message among those that the job changed.
    await recordEvents(tx, ids, {
      kind: "unrepaired",
      actor: job.actor,
      detail: `Job ${job.id} skipped it. ${reason}`,
    });
  }
  return sent;
}

/** A send whose routing key is its queue's name goes through the default exchange. */
async function handBack(tx: Transaction, job: JobRow, items: Item[]): Promise<string[]> {
  const ids: string[] = [];
  for (const [routingKey, alike] of groupBy(items, ({ target }) =>
    job.options.viaDefaultExchange ? target : undefined,
  ))
    ids.push(...(await enqueueSends(tx, { event: "requeue" }, alike, { ...senderOf(job), jobId: job.id, routingKey })));
  return ids;
}

const APPLY: Record<Action, Apply> = {
  requeue,
  handBack,
  delete: withEvent("deleted", (tx, _job, items, state) =>
    state === "retrying"
      ? withdrawSends(tx, "delete", sendsOf(items, true))
      : changeRecords(tx, "delete", items, [state]),
  ),
  restore: withEvent("restored", (tx, _job, items, state) => changeRecords(tx, "restore", items, [state])),
  reopen: withEvent("reopened", (tx, _job, items, state) => changeRecords(tx, "reopen", items, [state])),
  retryNow: (tx, job, items) => bringForward(tx, job, items, true),
  stopRetrying: withEvent("stopped", (tx, _job, items) => withdrawSends(tx, "stopRetrying", sendsOf(items, true))),
  sendNow: (tx, job, items, state) =>
    state === "scheduled" ? bringForward(tx, job, items, false) : sendAgain(tx, job, items, state),
  move: withEvent("moved", (tx, { options }, items) =>
    rescheduleSends(tx, sendsOf(items, false), {
      dueAt: options.at
        ? sql`${new Date(options.at)}::timestamptz`
        : sql`greatest(s.due_at + ${options.shiftMs}::float8 * interval '1 ms', now())`,
    }),
  ),
  cancel: withEvent("cancelled", (tx, _job, items, state) =>
    state === "scheduled"
      ? withdrawSends(tx, "cancel", sendsOf(items, false))
      : changeRecords(tx, "cancel", items, [state]),
  ),
  erase: (tx, job, items) =>
    eraseRecords(
      tx,
      job.id,
      items.map(({ id }) => id),
    ),
};

/** Returns the ids it acted on. The others were no longer as the operator saw them, or never fitted the action. */
export async function applyAction(tx: Transaction, job: JobRow, items: Item[]): Promise<Set<string>> {
  const acted: string[] = [];
  for (const state of ACTIONS[job.action].from) {
    const seenSo = items.filter((item) => item.state === state);
    if (seenSo.length > 0) acted.push(...(await APPLY[job.action](tx, job, seenSo, state)));
  }
  return new Set(acted);
}
