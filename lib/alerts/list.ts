import type { z } from "zod";
import { unnarrowed } from "@/lib/db/scoping";
import { query, queryOne, sql } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { type Limit, limitValues } from "@/lib/support/scope";
import { isShared } from "./audiences";
import type { Alert, AlertPage, alertsQuerySchema } from "./schemas";

/** A `Delivery` from `d`, its channel `c` and, for an exchange, the record `m` that carries it. */
export const DELIVERY_JSON = sql`json_build_object(
  'channel', c.name, 'status', d.status, 'at', d.created_at, 'error', coalesce(d.error, m.send_error),
  'state', CASE WHEN m.state = 'scheduled' THEN 'waiting' WHEN m.state <> 'sent' THEN 'abandoned' ELSE d.state END)`;

/** Of the alert `a`. */
export const DETAIL_WITH_ERROR = sql`concat_ws(': ', a.detail, a.error)`;

/** A condition on `a`. A snooze ends on time even when no worker is there to send the reminder. */
export const IS_ACKNOWLEDGED = sql`(a.acknowledged_at IS NOT NULL
  AND (a.snoozed_until IS NULL OR a.snoozed_until > coalesce(a.resolved_at, now())))`;

interface Row extends Omit<Alert, "openedAt" | "resolvedAt" | "acknowledged" | "brokers" | "queues" | "shared"> {
  about: Limit;
  openedAt: Date;
  resolvedAt: Date | null;
  by: string;
  at: Date | null;
  until: Date | null;
}

export async function countOpenAlerts(): Promise<{ open: number; unacknowledged: number }> {
  const counts = await queryOne<{ open: number; unacknowledged: number }>(
    sql`SELECT count(*)::int AS open, (count(*) FILTER (WHERE NOT ${IS_ACKNOWLEDGED}))::int AS unacknowledged
        FROM alert a WHERE resolved_at IS NULL AND opened_at IS NOT NULL`,
  );
  return counts ?? { open: 0, unacknowledged: 0 };
}

/** Newest first. */
export async function listAlerts({ state, limit, cursor }: z.output<typeof alertsQuerySchema>): Promise<AlertPage> {
  const which = sql`a.opened_at IS NOT NULL AND (a.resolved_at IS NULL) = ${state === "open"}`;
  const [rows, count] = await Promise.all([
    query<Row>(
      sql`SELECT id, kind, about, title, ${DETAIL_WITH_ERROR} AS detail, path, opened_at AS "openedAt", resolved_at AS "resolvedAt",
                 acknowledged_by AS by, CASE WHEN ${IS_ACKNOWLEDGED} THEN acknowledged_at END AS at, snoozed_until AS until,
                 ARRAY(SELECT ${DELIVERY_JSON}
                       FROM alert_delivery d JOIN alert_channel c ON c.id = d.channel_id
                         LEFT JOIN ${unnarrowed("message")} m ON m.id = d.message_id
                       WHERE d.alert_id = a.id ORDER BY c.name, d.id) AS deliveries
          FROM alert a WHERE ${which} ${cursor ? sql`AND id < ${cursor}` : sql``} ORDER BY id DESC LIMIT ${limit + 1}`,
    ),
    queryOne<{ n: number }>(sql`SELECT count(*)::int AS n FROM alert a WHERE ${which}`),
  ]);
  const items = rows.slice(0, limit).map(({ about, by, at, until, ...row }) => ({
    ...row,
    ...limitValues(about),
    shared: isShared(callerScope(), about),
    acknowledged: at && { by, at: at.toISOString(), until: until?.toISOString() ?? null },
    openedAt: row.openedAt.toISOString(),
    resolvedAt: row.resolvedAt?.toISOString() ?? null,
  }));
  return { items, total: count?.n ?? 0, nextCursor: rows.length > limit ? (items.at(-1)?.id ?? null) : null };
}
