import { changeInScope } from "@/lib/db/in-scope";
import { queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import type { Settings } from "./schemas";

export interface Row {
  id: string;
  actor: string;
  settings: Settings;
  startsAt: Date;
  repeats: boolean;
  cancelled: boolean;
}

export const ROW = sql`a.id, a.actor, a.settings, a.starts_at AS "startsAt", a.repeats, a.cancelled`;

/** `am` with its record `m`. `OFFSET 0` keeps the planner from starting at `message`, where millions may wait. */
export const MESSAGES = sql`announcement_message am, LATERAL (SELECT * FROM message WHERE id = am.message_id OFFSET 0) m`;

export async function lockAnnouncement(tx: Transaction, id: string): Promise<Row> {
  const row = await queryOne<Row>(sql`SELECT ${ROW} FROM announcement a WHERE id = ${id} FOR NO KEY UPDATE`, tx);
  if (!row) throw notFound(`Announcement ${id}`);
  return row;
}

/** Runs `work` in a transaction, unless the announcement is outside the caller's scope. */
export const changeOwnAnnouncement = <T>(id: string, work: (tx: Transaction) => Promise<T>): Promise<T> =>
  changeInScope(`Announcement ${id}`, sql`SELECT FROM announcement WHERE id = ${id}`, () => transaction(work));
