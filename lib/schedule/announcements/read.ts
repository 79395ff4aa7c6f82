import { z } from "zod";
import type { Actor } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { query, type Sql, sql } from "@/lib/db/sql";
import { withShownHeaders } from "@/lib/masks/headers";
import type { State } from "@/lib/records/states";
import { scheduledState } from "@/lib/schedule/states";
import { notFound } from "@/lib/support/errors";
import { IS_CURRENT } from "./feed";
import { ROW, type Row } from "./rows";
import type { Announcement, Notice, Outcome } from "./schemas";
import { standingWord } from "./tell";

interface Listed extends Row {
  createdAt: Date;
  problem: string | null;
  noticeState: State | null;
  noticeAt: Date | null;
  current: boolean;
  told: Notice | null;
  last: { state: State; error: string | null } | null;
}

export interface AnnouncementDetail extends Announcement {
  /** The latest first. */
  outcomes: Outcome[];
}

const MOST_OUTCOMES = 200;

export const announcementsQuerySchema = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  offset: z.coerce.number().pipe(z.int32().min(0)).default(0),
});

function stateOf({ cancelled, repeats, settings, noticeState }: Listed): Announcement["state"] {
  if (cancelled) return "cancelled";
  if (repeats) return "recurring";
  return noticeState && settings.cron === undefined ? scheduledState(noticeState) : "over";
}

/** A single notice that was sent early has overtaken its reminder. */
function remindedOf(row: Listed): Announcement["reminded"] {
  const { told } = row;
  return told && stateOf(row) !== "sent" ? { startsAt: told.startsAt, endsAt: told.endsAt } : null;
}

/** Those still to come, soonest first, then the rest, latest first. */
async function readWhere(actor: Actor, which: Sql, limit: number, offset: number): Promise<Announcement[]> {
  const messages = sql`announcement_message am JOIN message m ON m.id = am.message_id WHERE am.announcement_id = a.id`;
  const rows = await query<Listed>(
    sql`SELECT ${ROW}, a.created_at AS "createdAt", a.problem, planned.state AS "noticeState", planned.at AS "noticeAt",
               EXISTS (SELECT FROM ${messages} AND ${IS_CURRENT}) AS current,
               (SELECT notice FROM (${standingWord(sql`a.id`)}) word) AS told,
               (SELECT json_build_object('state', m.state, 'error', m.send_error)
                FROM ${messages} AND am.kind = 'notice' AND m.state NOT IN ('scheduled', 'cancelled')
                ORDER BY am.starts_at DESC LIMIT 1) AS last
        FROM announcement a LEFT JOIN LATERAL (
          SELECT m.state, m.at FROM ${messages} AND am.kind = 'notice' AND am.starts_at = a.starts_at
          ORDER BY m.id DESC LIMIT 1) planned ON true
        WHERE ${which}
        ORDER BY CASE WHEN a.repeats OR planned.state = 'scheduled' THEN coalesce(planned.at, a.starts_at) END, a.starts_at DESC, a.id
        LIMIT ${limit} OFFSET ${offset}`,
  );
  const announcements = rows.map((row) => ({
    id: row.id,
    ...row.settings,
    actor: row.actor,
    createdAt: row.createdAt.toISOString(),
    state: stateOf(row),
    startsAt: (row.noticeAt ?? row.startsAt).toISOString(),
    current: row.current,
    reminded: remindedOf(row),
    last: row.last && { ...row.last, state: scheduledState(row.last.state) },
    problem: row.problem,
  }));
  return withShownHeaders(actor, "announcements", announcements);
}

export async function listAnnouncements(
  actor: Actor,
  page: z.output<typeof announcementsQuerySchema>,
): Promise<{ items: Announcement[]; total: number }> {
  const [items, total] = await Promise.all([
    readWhere(actor, sql`true`, page.limit, page.offset),
    prisma().announcement.count(),
  ]);
  return { items, total };
}

async function readOutcomes(id: string): Promise<Outcome[]> {
  type Times = Record<"startsAt" | "dueAt" | "changedAt", Date>;
  const rows = await query<Pick<Outcome, "recordId" | "kind" | "error"> & Times & { state: State }>(
    sql`SELECT m.id AS "recordId", am.kind, am.starts_at AS "startsAt", m.at AS "dueAt", m.state,
               m.changed_at AS "changedAt", m.send_error AS error
        FROM announcement_message am JOIN message m ON m.id = am.message_id
        WHERE am.announcement_id = ${id} ORDER BY am.starts_at DESC, m.at DESC LIMIT ${MOST_OUTCOMES}`,
  );
  return rows.map((row) => ({
    ...row,
    state: scheduledState(row.state),
    startsAt: row.startsAt.toISOString(),
    dueAt: row.dueAt.toISOString(),
    changedAt: row.changedAt.toISOString(),
  }));
}

export async function readAnnouncement(actor: Actor, id: string): Promise<AnnouncementDetail> {
  const [[announcement], outcomes] = await Promise.all([readWhere(actor, sql`a.id = ${id}`, 1, 0), readOutcomes(id)]);
  if (!announcement) throw notFound(`Announcement ${id}`);
  return { ...announcement, outcomes };
}
