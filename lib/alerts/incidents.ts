import { extentInScope } from "@/lib/db/scope-conditions";
import { signal } from "@/lib/db/signals";
import { execute, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { log } from "@/lib/support/log";
import { type Limit, scopeOf } from "@/lib/support/scope";
import type { Condition, Finding, Unknown } from "./condition";
import type { Kind } from "./kinds";

/** A condition that comes back within this time is the same incident. */
const STAY_CLEAR_MS = 20_000;

type Changed = { id: string; kind: Kind };

/** Parts of a text come from messages, and must not start a new line, header or direction of writing. */
function oneLine(text: string, longest: number): string {
  const characters = [...text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, " ").trim()];
  return characters.slice(0, longest).join("") + (characters.length > longest ? "…" : "");
}

async function note(tx: Transaction, conditions: Condition[]): Promise<void> {
  const rows = conditions.map(({ title, detail, error, ...rest }) => ({
    ...rest,
    title: oneLine(title, 200),
    detail: oneLine(detail, 800),
    error: error && oneLine(error, 750),
  }));
  await execute(
    sql`WITH found AS (
          SELECT * FROM jsonb_to_recordset(${JSON.stringify(rows)})
            AS f (kind text, key text, about jsonb, title text, detail text, error text, path text)
        ), refreshed AS (
          UPDATE alert a SET about = f.about, title = f.title, detail = f.detail, error = f.error, path = f.path, clear_since = NULL
          FROM found f WHERE a.resolved_at IS NULL AND (a.kind, a.key) = (f.kind, f.key)
            AND (a.clear_since IS NOT NULL OR (a.about, a.title, a.detail, a.error) IS DISTINCT FROM (f.about, f.title, f.detail, f.error)))
        INSERT INTO alert (kind, key, about, title, detail, error, path)
        SELECT * FROM found f WHERE NOT EXISTS (SELECT FROM alert a WHERE a.resolved_at IS NULL AND (a.kind, a.key) = (f.kind, f.key))
        ON CONFLICT DO NOTHING`,
    tx,
  );
}

/** Queues a notice of each alert for the channels that take its kind, and whose limit includes all that it is about. */
async function callChannels(tx: Transaction, alerts: Changed[]): Promise<void> {
  if (alerts.length === 0) return;
  const channels = await query<{ id: number; scope: Limit }>(
    sql`SELECT id, scope FROM alert_channel WHERE enabled`,
    tx,
  );
  for (const { id, scope } of channels) {
    await execute(
      sql`INSERT INTO alert_delivery (alert_id, channel_id, status, reminder)
          SELECT a.id, c.id, 'firing', a.reminder FROM alert a JOIN alert_channel c ON c.id = ${id} AND a.kind <> ALL (c.muted)
          WHERE a.id = ANY (${alerts.map((alert) => alert.id)}::bigint[]) AND a.acknowledged_at IS NULL
            AND ${extentInScope(scopeOf(scope), sql`jsonb_build_array(a.about)`)}
          ORDER BY a.id`,
      tx,
    );
  }
}

/** A condition that recovers and returns during a snooze is still snoozed, or one that flaps could never be silenced. */
function open(tx: Transaction, conditions: Condition[]): Promise<Changed[]> {
  return query<Changed>(
    sql`UPDATE alert a SET opened_at = now(), (acknowledged_at, acknowledged_by, snoozed_until) = (
          SELECT * FROM (
            SELECT e.acknowledged_at, e.acknowledged_by, e.snoozed_until FROM alert e
            WHERE (e.kind, e.key) = (a.kind, a.key) AND e.resolved_at IS NOT NULL ORDER BY e.id DESC LIMIT 1
          ) previous WHERE previous.snoozed_until > now())
        FROM unnest(${conditions.map((c) => c.kind)}::text[], ${conditions.map((c) => c.key)}::text[],
                    ${conditions.map((c) => c.forMs ?? 0)}::int[]) AS f (kind, key, for_ms)
        WHERE a.resolved_at IS NULL AND a.opened_at IS NULL AND (a.kind, a.key) = (f.kind, f.key)
          AND a.since <= now()::timestamptz(3) - f.for_ms * interval '1 ms'
        RETURNING a.id, a.kind`,
    tx,
  );
}

/** Ends the snoozes that are over, except of alerts that are about to recover. */
function remind(tx: Transaction, kinds: Kind[]): Promise<Changed[]> {
  return query<Changed>(
    sql`UPDATE alert SET reminder = reminder + 1, acknowledged_at = NULL, acknowledged_by = NULL, snoozed_until = NULL
        WHERE resolved_at IS NULL AND clear_since IS NULL AND snoozed_until <= now() AND kind = ANY (${kinds}::text[])
        RETURNING id, kind`,
    tx,
  );
}

/** The recovery goes to the channels that were told of the incident. `gone` is a condition on `a`. */
function resolve(tx: Transaction, gone: Sql): Promise<Changed[]> {
  return query<Changed>(
    sql`WITH gone AS (SELECT id, opened_at, clear_since FROM alert a WHERE a.resolved_at IS NULL AND ${gone}),
        forgotten AS (DELETE FROM alert WHERE id IN (SELECT id FROM gone WHERE opened_at IS NULL)),
        clearing AS (UPDATE alert SET clear_since = now() WHERE id IN (SELECT id FROM gone WHERE opened_at IS NOT NULL AND clear_since IS NULL)),
        resolved AS (
          UPDATE alert SET resolved_at = clear_since
          WHERE id IN (SELECT id FROM gone WHERE clear_since <= now() - ${STAY_CLEAR_MS} * interval '1 ms') RETURNING id, kind
        ), told AS (
          INSERT INTO alert_delivery (alert_id, channel_id, status, reminder)
          SELECT d.alert_id, d.channel_id, 'resolved', max(d.reminder)
          FROM resolved r JOIN alert_delivery d ON d.alert_id = r.id JOIN alert_channel c ON c.id = d.channel_id AND c.enabled
          GROUP BY 1, 2)
        SELECT * FROM resolved`,
    tx,
  );
}

/** Brings the incidents of `kinds` in line with what was found, and queues a notice for each that opens or recovers. */
export async function applyFindings(tx: Transaction, kinds: Kind[], findings: Finding[]): Promise<void> {
  const conditions = findings.filter((finding): finding is Condition => "key" in finding);
  const unknowns = findings.filter((finding): finding is Unknown => "keyPrefix" in finding);
  if (conditions.length > 0) await note(tx, conditions);
  const opened = conditions.length > 0 ? await open(tx, conditions) : [];
  const resolved = await resolve(
    tx,
    sql`a.kind = ANY (${kinds}::text[])
        AND a.kind || ' ' || a.key <> ALL (${conditions.map(({ kind, key }) => `${kind} ${key}`)}::text[])
        AND NOT a.kind || ' ' || a.key ^@ ANY (${unknowns.map(({ kind, keyPrefix }) => `${kind} ${keyPrefix}`)}::text[])`,
  );
  const reminded = await remind(tx, kinds);
  await callChannels(tx, [...opened, ...reminded]);
  for (const { id, kind } of reminded) log.warn({ alert: id, kind }, "alert still open after its snooze");
  for (const { id, kind } of opened) log.warn({ alert: id, kind }, "alert opened");
  for (const { id, kind } of resolved) log.info({ alert: id, kind }, "alert resolved");
  if (opened.length + reminded.length + resolved.length > 0) await signal("deliveries", tx);
}
