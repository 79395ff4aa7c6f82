// Telling consumers that what a reminder announced no longer holds.
import { encodeInteger, encodeShortString } from "@/lib/codec/field-writers";
import { NO_PROPERTIES, readProperties, rewriteProperties } from "@/lib/codec/properties";
import { queryOne, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { hash64 } from "@/lib/records/hashes";
import { placeMessages } from "@/lib/schedule/placement";
import type { Waiting } from "@/lib/schedule/store";
import { formatTime } from "@/lib/support/format";
import { storeNotice } from "./messages";
import type { Notice } from "./schemas";

/**
 * A query for the `notice` and `message_id` by which consumers last heard that an occurrence is coming, while it still is.
 * A reminder counts once it is due, since the feed shows it from then on.
 */
export const standingWord = (announcementId: Sql): Sql =>
  sql`SELECT notice, message_id FROM (
        SELECT am.* FROM announcement_message am JOIN message m ON m.id = am.message_id
        WHERE am.announcement_id = ${announcementId} AND m.state NOT IN ('cancelled', 'missed')
          AND (am.kind IN ('moved', 'cancelled') OR am.kind = 'reminder' AND m.at <= clock_timestamp())
        ORDER BY m.at DESC, m.id DESC LIMIT 1) latest
      WHERE kind <> 'cancelled' AND starts_at > now()`;

/** What consumers were told, and where. */
export interface Word extends Pick<Waiting, "broker" | "target" | "routingKey" | "reaches"> {
  notice: Notice;
  properties: Buffer;
}

export const readStandingWord = (tx: Transaction, id: string): Promise<Word | undefined> =>
  queryOne<Word>(
    sql`SELECT word.notice, c.broker, c.reaches, p.exchange AS target, m.routing_key AS "routingKey", p.properties
        FROM (${standingWord(sql`${id}`)}) word JOIN message m ON m.id = word.message_id
        JOIN cause c ON c.id = m.cause_id JOIN payload p ON p.message_id = m.id AND p.attempt = m.attempts`,
    tx,
  );

const sentences = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(" ");

export const cancellationOf = ({ previous, ...told }: Notice, now: number, note?: string): Notice => ({
  ...told,
  id: `${told.occurrenceId}.cancelled.${now}`,
  kind: "cancelled",
  severity: "info",
  text: sentences("This is cancelled.", note),
});

/** `planned` is the notice of the new time. */
export function moveOf(told: Notice, planned: Notice, now: number, note?: string): Notice {
  const { occurrenceId, startsAt, endsAt } = told;
  const time = (at: string): string => formatTime(at, { timeZone: planned.timeZone ?? "UTC" });
  const newEnd = planned.endsAt ? `This now ends at ${time(planned.endsAt)}.` : "This now has no set end.";
  const news =
    planned.startsAt === startsAt ? newEnd : `This has moved from ${time(startsAt)} to ${time(planned.startsAt)}.`;
  return {
    ...planned,
    id: `${planned.occurrenceId}.moved.${now}`,
    kind: "moved",
    text: sentences(news, note, planned.text),
    previous: { occurrenceId, startsAt, endsAt },
  };
}

/**
 * Sends `notice` the way that `word` went, whatever the announcement's destination has become since.
 * It never expires and is never skipped, because whoever got the reminder still believes it.
 */
export async function tell(tx: Transaction, word: Word, notice: Notice, actor: string, now: number): Promise<void> {
  const { broker, target, routingKey } = word;
  const body = Buffer.from(JSON.stringify(notice));
  const messageType = `announcement.${notice.kind}`;
  const properties = rewriteProperties(
    readProperties(word.properties) ?? NO_PROPERTIES,
    {},
    {
      messageId: encodeShortString(notice.id),
      type: encodeShortString(messageType),
      // A property is a field without the tag.
      timestamp: encodeInteger("timestamp", Math.floor(now / 1000)).subarray(1),
    },
  );
  const arrival = { sourceQueue: null, exchange: target, routingKey: Buffer.from(routingKey), properties, body };
  const message = { broker, target, routingKey, messageType, arrival, amqpId: notice.id, digest: hash64(body) };
  const { reaches = word.reaches, refusal } = (await placeMessages([message], tx)).get(message) ?? {};
  if (refusal) throw refusal;
  await storeNotice(tx, notice, { ...message, reaches, at: new Date(now) }, { actor });
}
