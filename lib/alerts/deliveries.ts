import { prisma } from "@/lib/db/client";
import { execute, query, queryOne, type Sql, sql, type Transaction, transaction } from "@/lib/db/sql";
import { errorText } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { DETAIL_WITH_ERROR } from "./list";
import { DELIVERY_TIMEOUT_MS, type Incident, noticeOf } from "./notice";
import type { Delivery } from "./schemas";
import { openTarget, type StoredTarget } from "./stored-target";
import { publishNotice } from "./transports/exchange";
import { sendNotice } from "./transports/send";

const LEASE_MS = 3 * DELIVERY_TIMEOUT_MS;
const FIRST_RETRY_MS = 2000;
const LONGEST_RETRY_MS = 300_000;

export interface Claim extends Incident, StoredTarget {
  id: string;
  channelId: number;
  status: Delivery["status"];
  tries: number;
}

/** A condition on `d`. A recovery never overtakes the notice that it ends. */
const nextInLine = (busyChannels: number[]): Sql => sql`
  d.state = 'waiting' AND d.channel_id <> ALL (${busyChannels}::int[])
  AND NOT EXISTS (SELECT FROM alert_delivery e
                  WHERE (e.alert_id, e.channel_id) = (d.alert_id, d.channel_id) AND e.id < d.id AND e.state = 'waiting')`;

/** Leases one due delivery for each channel that is not busy. */
export function claimDeliveries(busyChannels: number[]): Promise<Claim[]> {
  return query<Claim>(
    sql`WITH due AS MATERIALIZED (
          SELECT id FROM alert_delivery
          WHERE state = 'waiting' AND due_at <= now() AND id IN (
            SELECT DISTINCT ON (channel_id) id FROM alert_delivery d
            WHERE ${nextInLine(busyChannels)} AND due_at <= now() ORDER BY channel_id, due_at, id)
          FOR UPDATE SKIP LOCKED)
        UPDATE alert_delivery d SET tries = d.tries + 1, due_at = now() + ${LEASE_MS} * interval '1 ms'
        FROM due, alert a, alert_channel c WHERE d.id = due.id AND a.id = d.alert_id AND c.id = d.channel_id
        RETURNING d.id, d.channel_id AS "channelId", d.status, d.reminder, d.note, d.tries, c.target, c.encrypted, a.id AS incident,
                  a.kind, a.title, CASE WHEN c.error_text THEN ${DETAIL_WITH_ERROR} ELSE a.detail END AS detail,
                  a.path, a.opened_at AS "openedAt", a.resolved_at AS "resolvedAt"`,
  );
}

export async function msUntilNextDelivery(busyChannels: number[]): Promise<number | null> {
  const row = await queryOne<{ ms: number | null }>(
    sql`SELECT (extract(epoch FROM min(due_at) - now()) * 1000)::float8 AS ms FROM alert_delivery d WHERE ${nextInLine(busyChannels)}`,
  );
  return row?.ms ?? null;
}

const markDelivered = ({ id }: Claim, tx?: Transaction): Promise<number> =>
  execute(sql`UPDATE alert_delivery SET state = 'delivered', error = NULL WHERE id = ${id} AND state = 'waiting'`, tx);

async function markFailed({ id, tries, channelId }: Claim, error: string): Promise<void> {
  if (tries === 1) log.warn({ channel: channelId, reason: error }, "an alert was not delivered; will try again");
  await execute(
    sql`UPDATE alert_delivery
        SET error = ${error}, state = CASE WHEN created_at < now() - interval '1 day' THEN 'abandoned' ELSE state END,
            due_at = now() + ${Math.min(FIRST_RETRY_MS * 2 ** (tries - 1), LONGEST_RETRY_MS)} * interval '1 ms'
        WHERE id = ${id} AND tries = ${tries} AND state = 'waiting'`,
  );
}

async function send(claim: Claim): Promise<void> {
  const target = await openTarget(claim);
  const notice = noticeOf(claim, claim.status);
  if (target.type === "exchange") {
    return transaction(async (tx) => {
      if (!(await markDelivered(claim, tx))) return;
      const messageId = await publishNotice(tx, target, notice);
      await prisma(tx).alertDelivery.update({
        where: { id: BigInt(claim.id) },
        data: { messageId: BigInt(messageId) },
      });
    });
  }
  await sendNotice(target, notice);
  await markDelivered(claim);
}

export const deliver = (claim: Claim): Promise<void> =>
  send(claim).catch((error) => markFailed(claim, errorText(error)));
