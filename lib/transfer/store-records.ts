import { holdPlans } from "@/lib/causes/plan";
import { refileLater } from "@/lib/causes/refiling";
import { copyRows, type RowWriter } from "@/lib/db/copy";
import { scopeChecked } from "@/lib/db/scoping";
import { type Transaction, transaction } from "@/lib/db/sql";
import { copyImported, insertCauses } from "@/lib/lifecycle/arrivals";
import { type Cause, causeOf } from "@/lib/records/draft";
import { isScheduleState } from "@/lib/records/states";
import { countFailures } from "@/lib/records/totals";
import { disarm } from "./disarm";
import { bodyHolders } from "./format";
import { placeOfRecord } from "./import-scope";
import type { Incoming } from "./incoming";
import { claimOrigins } from "./origins";

type Attempt = Incoming["attempts"][number];
type Send = Incoming["sends"][number];
type Row<Part> = { id: bigint; record: Incoming } & Part;
type PayloadRow = Row<{ attempt: Attempt; cause: Cause; at: Date }>;

const columns = (names: string): string[] => names.trim().split(/\s+/);
const MESSAGE = columns(`
  id cause_id attempts at state prior_state digest identity possible_duplicate routing_key send_error`);
const PAYLOAD = columns(`
  message_id cause_id attempt at received_at source_queue exchange routing_key amqp_id framework error_message
  properties size body`);
const SEND = columns(`
  message_id broker attempt state route target routing_key replay actor tries error digest identity
  created_at due_at late_after expires_at settled_at failed_again_at properties body`);
const EVENT = columns("message_id at kind actor detail");

function causeOfAttempt({ broker, reaches }: Incoming, { cause }: Attempt): Cause {
  return causeOf({
    ...cause,
    broker,
    exchange: cause.exchange ?? undefined,
    reaches: cause.reason === "scheduled" ? reaches : undefined,
  });
}

function writeMessage(row: RowWriter, { id, record }: Row<unknown>): void {
  const latest = record.attempts.at(-1) as Attempt;
  row.bigint(id).bigint(causeOfAttempt(record, latest).id).integer(latest.attempt).time(record.at);
  row.text(record.state).text(record.priorState).bigint(record.digest).bigint(record.identity);
  row.boolean(record.possibleDuplicate).text(record.routingKey).text(record.sendError);
}

function writePayload(row: RowWriter, { id, attempt, cause }: PayloadRow, body: Buffer): void {
  row.bigint(id).bigint(cause.id).integer(attempt.attempt).time(attempt.at).time(attempt.receivedAt);
  row.text(attempt.sourceQueue).text(attempt.exchange).bytes(attempt.routingKey).text(attempt.messageId);
  row.text(attempt.framework).text(attempt.errorMessage).bytes(attempt.properties).integer(body.length).bytes(body);
}

function writeSend(row: RowWriter, { id, record, send }: Row<{ send: Send }>, body: Buffer): void {
  row.bigint(id).text(record.broker).integer(send.attempt).text(send.state).text(send.route).text(send.target);
  row.text(send.routingKey).boolean(send.replay).text(send.actor).integer(send.tries).text(send.error);
  row.bigint(send.digest).bigint(send.identity);
  for (const time of [send.createdAt, send.dueAt, send.lateAfter, send.expiresAt, send.settledAt, send.returnedAt]) {
    if (time) row.time(time);
    else row.text(null);
  }
  if (send.edit) row.bytes(send.edit.properties).bytes(body);
  else row.text(null).text(null);
}

const EMPTY = Buffer.alloc(0);
const inline = (body: Buffer | number | undefined): Buffer => (Buffer.isBuffer(body) ? body : EMPTY);

/** Gives a record's bodies in the order of `bodyHolders`. Spooled ones share a buffer, so each lasts until the next. */
function bodyLoader(record: Incoming): (body: Buffer | number | undefined) => Promise<Buffer> {
  const sizes = bodyHolders(record).map(({ body }) => (typeof body === "number" ? body : 0));
  const room = Buffer.allocUnsafe(sizes.reduce((a, b) => Math.max(a, b)));
  let start = 0;
  return async (body) => {
    if (typeof body !== "number" || !record.spool) return inline(body);
    start += body;
    return record.spool.read(start - body, room.subarray(0, body));
  };
}

async function copyContent(tx: Transaction, payloads: PayloadRow[], sends: Row<{ send: Send }>[]): Promise<void> {
  const isSmall = ({ record }: Row<unknown>): boolean => !record.spool;
  await copyRows(tx, "payload", PAYLOAD, payloads.filter(isSmall), (row, payload) =>
    writePayload(row, payload, inline(payload.attempt.body)),
  );
  await copyImported(tx, "send", SEND, sends.filter(isSmall), (row, one) =>
    writeSend(row, one, inline(one.send.edit?.body)),
  );

  for (const record of new Set(payloads.filter((payload) => !isSmall(payload)).map(({ record }) => record))) {
    const load = bodyLoader(record);
    for (const payload of payloads.filter((row) => row.record === record)) {
      const body = await load(payload.attempt.body);
      await copyRows(tx, "payload", PAYLOAD, [payload], (row) => writePayload(row, payload, body));
    }
    for (const one of sends.filter((row) => row.record === record)) {
      const body = await load(one.send.edit?.body);
      await copyImported(tx, "send", SEND, [one], (row) => writeSend(row, one, body));
    }
  }
}

interface Outcome {
  imported: number;
  disarmed: number;
}

async function storeClaimed(
  tx: Transaction,
  actor: string,
  records: Incoming[],
  ids: Map<string, bigint>,
): Promise<Outcome> {
  const now = new Date();
  const fresh = records.flatMap((record) => {
    const id = ids.get(record.origin);
    ids.delete(record.origin);
    return id === undefined ? [] : [{ id, ...disarm(record, now) }];
  });
  if (fresh.length === 0) return { imported: 0, disarmed: 0 };

  const payloads = fresh.flatMap(({ id, record }) =>
    record.attempts.map((attempt) => ({
      id,
      record,
      attempt,
      at: attempt.at,
      cause: causeOfAttempt(record, attempt),
    })),
  );
  const sends = fresh.flatMap(({ id, record }) => record.sends.map((send) => ({ id, record, send })));
  const events = fresh.flatMap(({ id, record, note }) =>
    [...record.events, { at: now, kind: "imported", actor, detail: note }].map((event) => ({ id, ...event })),
  );
  // They come with the causes of the Nixie that exported them, and are then sorted by this one's.
  await holdPlans(tx);
  await refileLater(
    tx,
    fresh.map(({ id }) => id),
  );
  await insertCauses(tx, payloads);
  await copyImported(tx, "message", MESSAGE, fresh, writeMessage);
  await copyContent(tx, payloads, sends);
  await copyRows(tx, "event", EVENT, events, (row, { id, at, kind, actor, detail }) =>
    row.bigint(id).time(at).text(kind).text(actor).text(detail),
  );
  await countFailures(
    tx,
    payloads.filter(({ record }) => !isScheduleState(record.state)),
  );
  return { imported: fresh.length, disarmed: fresh.filter(({ note }) => note).length };
}

/** Stores those that are not here yet, all or none. They must have passed `admission`. */
export function storeRecords(instanceId: string, actor: string, records: Incoming[]): Promise<Outcome> {
  return transaction(async (tx) => {
    const ids = await claimOrigins(
      tx,
      instanceId,
      records.map((record) => ({ origin: record.origin, ...placeOfRecord(record) })),
    );
    return scopeChecked(() => storeClaimed(tx, actor, records, ids));
  });
}
