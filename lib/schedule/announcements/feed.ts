import { reachesScope } from "@/lib/db/scope-conditions";
import { scopeChecked } from "@/lib/db/scoping";
import { query, type Sql, sql } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { isLimited } from "@/lib/support/scope";
import { MESSAGES } from "./rows";
import type { Notice } from "./schemas";

export interface Feed {
  /** Notices that have started and not ended. */
  items: Notice[];
  /** For each notice that is still to come, the latest reminder or news of a move. */
  upcoming: Notice[];
  /** Cancellations that were told, until the time that they speak of is over. Absent when there are none. */
  cancelled?: Notice[];
}

// Whether a queue took the message does not matter: the feed must work with the broker down or nothing bound.
const HAS_COME = sql`m.at <= now() AND m.state NOT IN ('cancelled', 'missed')`;

/** A condition on `announcement_message am` and its record `m`. */
export const IS_CURRENT = sql`am.kind = 'notice' AND ${HAS_COME} AND coalesce(am.ends_at, m.at + interval '24 hours') > now()`;

const IS_UPCOMING = sql`am.kind IN ('reminder', 'moved') AND am.starts_at > now() AND ${HAS_COME} AND EXISTS (
  SELECT FROM announcement_message n JOIN message nm ON nm.id = n.message_id
  WHERE n.announcement_id = am.announcement_id AND n.starts_at = am.starts_at AND n.kind = 'notice' AND nm.state = 'scheduled')`;

const IS_CALLED_OFF = sql`am.kind = 'cancelled' AND coalesce(am.ends_at, am.starts_at) > now() AND ${HAS_COME}
  AND EXISTS (SELECT FROM announcement WHERE id = am.announcement_id AND cancelled)`;

/** A team hears of a notice that reaches any of its queues, though it can change only one that reaches no others. */
function isForCaller(): Sql {
  if (!isLimited(callerScope())) return sql`true`;
  return sql`EXISTS (SELECT FROM cause c WHERE c.id = m.cause_id AND ${reachesScope(callerScope(), sql`c.broker`, sql`c.reaches`)})`;
}

async function latestWhere(which: Sql): Promise<Notice[]> {
  const rows = await query<{ notice: Notice }>(
    sql`SELECT notice FROM (
          SELECT DISTINCT ON (am.announcement_id) am.notice, am.starts_at
          FROM ${MESSAGES} WHERE ${which} AND ${isForCaller()} ORDER BY am.announcement_id, m.at DESC) latest
        ORDER BY array_position('{critical,warning,info}'::text[], notice ->> 'severity'), starts_at DESC`,
  );
  return rows.map(({ notice }) => notice);
}

/** The most severe first. */
export async function readFeed(): Promise<Feed> {
  const [items, upcoming, cancelled] = await scopeChecked(() =>
    Promise.all([latestWhere(IS_CURRENT), latestWhere(IS_UPCOMING), latestWhere(IS_CALLED_OFF)]),
  );
  return { items, upcoming, ...(cancelled.length > 0 && { cancelled }) };
}
