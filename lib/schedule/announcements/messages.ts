import { DEFAULT_BROKER } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { asJson } from "@/lib/db/prisma-values";
import { query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { type SendOptions, withdrawSends } from "@/lib/lifecycle/sends";
import { recordEvents } from "@/lib/records/events";
import { ownMessage } from "@/lib/schedule/own-message";
import { storeScheduled, type Waiting } from "@/lib/schedule/store";
import { type Occurrence, type Part, partsOf } from "./occurrence";
import type { Notice, Settings } from "./schemas";

function messageOf(settings: Settings, { notice, dueAt }: Part): Waiting {
  const { broker = DEFAULT_BROKER, exchange, routingKey, headers } = settings;
  const message = ownMessage({ broker, exchange, routingKey }, Buffer.from(JSON.stringify(notice)), {
    contentType: "application/json",
    deliveryMode: 2,
    messageId: notice.id,
    timestamp: Math.floor(dueAt / 1000),
    type: `announcement.${notice.kind}`,
    appId: "nixie",
    headers,
  });
  // Everybody sees these two in the banner.
  const arrival = { ...message.arrival, typed: "body.title\nbody.text" };
  return { ...message, arrival, at: new Date(dueAt) };
}

/** Schedules the message that carries `notice`, and ties it to its announcement. */
export async function storeNotice(
  tx: Transaction,
  notice: Notice,
  message: Waiting,
  options: Pick<SendOptions, "actor" | "graceMs" | "expiresAt">,
): Promise<void> {
  const [id] = await storeScheduled(tx, [message], options);
  const { announcementId, startsAt, endsAt, kind } = notice;
  await prisma(tx).announcementMessage.create({
    data: { messageId: BigInt(id as string), announcementId, startsAt, endsAt, kind, notice: asJson(notice) },
  });
}

/** Schedules an occurrence's messages. The caller holds the announcement's row, so this happens once. */
export async function scheduleOccurrence(
  tx: Transaction,
  occurrence: Occurrence,
  actor: string,
  now: number,
): Promise<void> {
  const { reaches } = await prisma(tx).announcement.findUniqueOrThrow({ where: { id: occurrence.announcementId } });
  for (const part of partsOf(occurrence, now)) {
    const { notice, dueAt, lateAfter, expiresAt } = part;
    await storeNotice(
      tx,
      notice,
      { ...messageOf(occurrence.settings, part), reaches },
      {
        actor,
        graceMs: lateAfter === undefined ? undefined : lateAfter - dueAt,
        expiresAt: expiresAt === undefined ? undefined : new Date(expiresAt),
      },
    );
  }
}

/** A condition on `s` for the sends of the messages that `which` picks, itself a condition on `am`. */
export const sendsWhere = (which: Sql): Sql =>
  sql`s.message_id = ANY (ARRAY(SELECT message_id FROM announcement_message am WHERE ${which}))`;

/** Takes back every occurrence whose notice has not gone. One under way keeps its all-clear, and news of a move or a cancel still goes. */
export async function withdrawOccurrences(tx: Transaction, id: string, actor: string): Promise<void> {
  const own = sql`am.announcement_id = ${id}`;
  const notices = await withdrawSends(tx, "cancel", sendsWhere(sql`${own} AND am.kind = 'notice'`));
  const orphaned = sql`${own} AND am.kind IN ('reminder', 'all-clear') AND NOT EXISTS (
    SELECT FROM announcement_message n JOIN message m ON m.id = n.message_id
    WHERE n.announcement_id = ${id} AND n.starts_at = am.starts_at AND n.kind = 'notice' AND m.state <> 'cancelled')`;
  const ids = [...notices, ...(await withdrawSends(tx, "cancel", sendsWhere(orphaned)))];
  await recordEvents(tx, ids, { kind: "cancelled", actor, detail: "Its announcement was changed or cancelled." });
}

/** Whether the notice of that start was sent, or is with the broker now. */
export async function hasGone(tx: Transaction, id: string, start: Date): Promise<boolean> {
  const rows = await query(
    sql`SELECT FROM announcement_message am JOIN message m ON m.id = am.message_id
        WHERE am.announcement_id = ${id} AND am.starts_at = ${start} AND am.kind = 'notice' AND m.state IN ('sent', 'scheduled')`,
    tx,
  );
  return rows.length > 0;
}
