import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { recordAudit } from "@/lib/access/audit";
import type { AuditVerb } from "@/lib/access/audit-terms";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { exchangeExists } from "@/lib/broker/passive";
import { askBroker } from "@/lib/broker/side-connection";
import { prisma } from "@/lib/db/client";
import { asJson } from "@/lib/db/prisma-values";
import { scopeChecked } from "@/lib/db/scoping";
import { signal } from "@/lib/db/signals";
import { execute, query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { rescheduleSends } from "@/lib/lifecycle/sends";
import { realHeaders, refusePlaceholders } from "@/lib/masks/headers";
import { databaseNow } from "@/lib/schedule/clock";
import { placeDestination, placesOf } from "@/lib/schedule/placement";
import { conflict, notFound } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { IS_CURRENT } from "./feed";
import { hasGone, scheduleOccurrence, sendsWhere, withdrawOccurrences } from "./messages";
import { noticeOf } from "./occurrence";
import { requireSendable } from "./refusal";
import { changeOwnAnnouncement, lockAnnouncement, type Row } from "./rows";
import { type AnnouncementInput, NOTICES_EXCHANGE, type Settings, type Telling } from "./schemas";
import { cancellationOf, moveOf, readStandingWord, tell, type Word } from "./tell";
import { isMoved, readTiming, type Timing } from "./timing";

/** A broker that is away must not stop anyone announcing it. Should the exchange be missing, the send will say so. */
async function declareNotices({ broker, exchange }: Settings): Promise<void> {
  if (exchange !== NOTICES_EXCHANGE) return;
  const config = findBroker(broker);
  try {
    if (!(await exchangeExists(config, exchange)))
      await askBroker(config, (channel) => channel.assertExchange(exchange, "fanout", { durable: true }));
  } catch (error) {
    log.warn({ exchange, error }, "could not declare the exchange for announcements");
  }
}

async function audit(
  tx: Transaction,
  actor: Actor,
  verb: AuditVerb<"announcement">,
  { id, settings }: Pick<Row, "id" | "settings">,
  wasTold = false,
): Promise<void> {
  const { exchange, cron } = settings;
  const detail = { id, exchange, cron, toldConsumers: wasTold || undefined };
  const about = placesOf(await prisma(tx).announcement.findUniqueOrThrow({ where: { id } }));
  await recordAudit(actor, { action: `announcement.${verb}`, subject: `announcement ${id}`, detail, about }, tx);
}

async function save(
  tx: Transaction,
  actor: Actor,
  id: string,
  timing: Timing,
  now: number,
  reaches?: string[],
): Promise<void> {
  const settings = { ...timing.settings, broker: findBroker(timing.settings.broker).name };
  const [{ at: start }, following] = timing.times;
  const data = {
    actor: actor.name,
    settings: asJson(settings),
    startsAt: new Date(start),
    repeats: settings.cron !== undefined,
    broker: settings.broker,
    reaches: reaches ?? [],
  };
  await prisma(tx).announcement.upsert({
    where: { id },
    create: { id, ...data },
    update: { ...data, cancelled: false, problem: null },
  });
  await scheduleOccurrence(tx, { announcementId: id, settings, start, following: following?.at }, actor.name, now);
  await signal("announcements", tx);
}

/**
 * Withdrawing first settles the race with the dispatcher. If consumers are to be told, it returns what they believe now.
 * That is read twice: a due reminder that is withdrawn here was in the feed, and another may go out just before the withdrawal.
 */
async function withdrawOrRefuse(
  tx: Transaction,
  actor: Actor,
  { id, settings, startsAt }: Row,
  { tellConsumers }: Telling,
): Promise<Word | undefined> {
  const before = tellConsumers ? await readStandingWord(tx, id) : undefined;
  await withdrawOccurrences(tx, id, actor.name);
  if (settings.cron === undefined && (await hasGone(tx, id, startsAt)))
    throw conflict(`"${settings.title}" has already been sent. Duplicate it to send another.`);
  return tellConsumers ? ((await readStandingWord(tx, id)) ?? before) : undefined;
}

/** Returns whether there was a move to tell of. Call it before `save`, so that the news goes ahead of a notice that is due now. */
async function tellOfMove(
  tx: Transaction,
  actor: Actor,
  word: Word | undefined,
  timing: Timing,
  now: number,
  note?: string,
): Promise<boolean> {
  if (!word || !isMoved(word.notice, timing)) return false;
  const { announcementId } = word.notice;
  const planned = noticeOf({ announcementId, settings: timing.settings, start: timing.times[0].at }, "notice");
  await tell(tx, word, moveOf(word.notice, planned, now, note), actor.name, now);
  return true;
}

/** What an edit replaced is no outcome of the announcement. */
async function forgetWithdrawn(tx: Transaction, id: string): Promise<void> {
  await execute(
    sql`DELETE FROM announcement_message am USING message m
        WHERE am.announcement_id = ${id} AND m.id = am.message_id AND m.state = 'cancelled' AND m.at > now()`,
    tx,
  );
}

export async function createAnnouncement(actor: Actor, input: AnnouncementInput): Promise<string> {
  refusePlaceholders(actor, input.headers);
  const reaches = await placeDestination(input);
  await requireSendable(input);
  await declareNotices(input);
  const id = randomUUID();
  await scopeChecked(() =>
    transaction(async (tx) => {
      const now = await databaseNow(tx);
      await save(tx, actor, id, readTiming(input, now), now, reaches);
      await audit(tx, actor, "create", { id, settings: input });
    }),
  );
  return id;
}

/** Replaces whatever has not gone yet. A cancelled announcement is thereby scheduled again. */
export async function changeAnnouncement(
  actor: Actor,
  id: string,
  given: AnnouncementInput,
  telling: Telling = {},
): Promise<void> {
  const stored = (await prisma().announcement.findUnique({ where: { id } }))?.settings as Settings | undefined;
  const input = { ...given, headers: await realHeaders(actor, given.headers, stored?.headers) };
  const reaches = await placeDestination(input);
  await requireSendable(input);
  await declareNotices(input);
  await changeOwnAnnouncement(id, async (tx) => {
    const word = await withdrawOrRefuse(tx, actor, await lockAnnouncement(tx, id), telling);
    await forgetWithdrawn(tx, id);
    const now = await databaseNow(tx);
    const timing = readTiming(input, now);
    const wasTold = await tellOfMove(tx, actor, word, timing, now, telling.note);
    await save(tx, actor, id, timing, now, reaches);
    await audit(tx, actor, "change", { id, settings: input }, wasTold);
  });
}

/** Cancelling again is harmless, and is how to tell consumers who were not told the first time. */
export function cancelAnnouncement(actor: Actor, id: string, telling: Telling = {}): Promise<void> {
  return changeOwnAnnouncement(id, async (tx) => {
    const row = await lockAnnouncement(tx, id);
    if (row.cancelled && !telling.tellConsumers) return;
    const word = await withdrawOrRefuse(tx, actor, row, telling);
    if (row.cancelled && !word) return;
    const now = await databaseNow(tx);
    if (word) await tell(tx, word, cancellationOf(word.notice, now, telling.note), actor.name, now);
    await prisma(tx).announcement.update({ where: { id }, data: { cancelled: true, repeats: false } });
    await audit(tx, actor, "cancel", row, word !== undefined);
  });
}

/** A single announcement starts now in place of its time. A recurring one gets an extra occurrence. */
export async function sendAnnouncementNow(actor: Actor, id: string, telling: Telling = {}): Promise<void> {
  // The bindings may have changed since it was saved.
  const seen = await prisma().announcement.findUnique({ where: { id } });
  if (!seen) throw notFound(`Announcement ${id}`);
  const reaches = (await placeDestination(seen.settings as Settings)) ?? seen.reaches;
  await changeOwnAnnouncement(id, async (tx) => {
    const row = await lockAnnouncement(tx, id);
    const { settings } = row;
    if (!isDeepStrictEqual(settings, seen.settings)) throw conflict("Somebody has just changed it. Look at it again.");
    const now = await databaseNow(tx);
    let wasTold = false;
    if (settings.cron === undefined) {
      const word = await withdrawOrRefuse(tx, actor, row, telling);
      await forgetWithdrawn(tx, id);
      const timing: Timing = { settings, times: [{ at: now }] };
      wasTold = await tellOfMove(tx, actor, word, timing, now, telling.note);
      await save(tx, actor, id, timing, now, reaches);
    } else {
      if (row.cancelled) throw conflict(`"${settings.title}" was cancelled. Edit it to start it again.`);
      await prisma(tx).announcement.update({ where: { id }, data: { reaches } });
      await scheduleOccurrence(tx, { announcementId: id, settings, start: now }, actor.name, now);
    }
    await audit(tx, actor, "send", row, wasTold);
  });
}

/** Takes the current notice off the banner and the feed, and sends its all-clear at once. */
export function endAnnouncement(actor: Actor, id: string): Promise<void> {
  return changeOwnAnnouncement(id, async (tx) => {
    const row = await lockAnnouncement(tx, id);
    const now = sql`date_trunc('milliseconds', now())`;
    const ended = await query<{ start: Date }>(
      sql`UPDATE announcement_message am SET ends_at = ${now} FROM message m
          WHERE am.announcement_id = ${id} AND m.id = am.message_id AND ${IS_CURRENT} RETURNING am.starts_at AS start`,
      tx,
    );
    if (ended.length === 0) throw conflict(`"${row.settings.title}" is not showing now.`);
    const starts = ended.map(({ start }) => start);
    const allClears = sql`am.announcement_id = ${id} AND am.kind = 'all-clear' AND am.starts_at = ANY (${starts}::timestamptz[])`;
    await rescheduleSends(tx, sendsWhere(allClears), { dueAt: now });
    await audit(tx, actor, "end", row);
  });
}
