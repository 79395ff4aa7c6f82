// A snooze is an acknowledgement with an end. `remind`, in incidents.ts, calls people again once that has passed.
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { changeInScope } from "@/lib/db/in-scope";
import { signal } from "@/lib/db/signals";
import { execute, queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { conflict, notFound, Problem } from "@/lib/support/errors";
import type { Place } from "@/lib/support/extent";
import { formatDuration } from "@/lib/support/format";
import type { Limit } from "@/lib/support/scope";
import { isShared } from "./audiences";
import { IS_ACKNOWLEDGED } from "./list";
import type { Target } from "./schemas";

/** A program behind a webhook or an exchange may take any notice but a recovery for a new alarm. */
const READ_BY_PEOPLE: Target["type"][] = ["pagerduty", "slack", "teams", "email"];

/** Runs `work` with the alert locked, if it is open and the caller's to answer. */
function answer(id: string, work: (tx: Transaction, kind: string, about: Place[]) => Promise<void>): Promise<void> {
  return changeInScope(`Alert ${id}`, sql`SELECT FROM alert WHERE id = ${id}`, () =>
    transaction(async (tx) => {
      const alert = await queryOne<{ kind: string; about: Limit; resolved: boolean }>(
        sql`SELECT kind, about, resolved_at IS NOT NULL AS resolved FROM alert WHERE id = ${id} AND opened_at IS NOT NULL FOR NO KEY UPDATE`,
        tx,
      );
      if (!alert) throw notFound(`Alert ${id}`);
      if (isShared(callerScope(), alert.about))
        throw new Problem(
          403,
          "This alert concerns other teams too. To answer it, you need access to all their queues.",
        );
      if (alert.resolved) throw conflict("This alert has recovered already.");
      const { brokers = [null], queues = [null] } = alert.about;
      const places = brokers.flatMap((broker) => queues.map((queue) => ({ broker, queue })));
      await work(tx, alert.kind, places);
    }),
  );
}

/** With `minutes`, it is a snooze. Channels hear of the first one after each time that they were called. */
export function acknowledgeAlert(actor: Actor, id: string, minutes?: number): Promise<void> {
  const note = minutes
    ? `${actor.name} snoozed this for ${formatDuration(minutes * 60_000)}.`
    : `${actor.name} is looking into this.`;
  return answer(id, async (tx, kind, about) => {
    await execute(
      sql`WITH changed AS (
            UPDATE alert SET acknowledged_at = now(), acknowledged_by = ${actor.name},
                             snoozed_until = now() + make_interval(mins => ${minutes ?? null})
            WHERE id = ${id} RETURNING id, reminder)
          INSERT INTO alert_delivery (alert_id, channel_id, status, reminder, note)
          SELECT a.id, c.id, 'acknowledged', a.reminder, ${note}
          FROM changed a JOIN alert_delivery d ON (d.alert_id, d.status, d.reminder) = (a.id, 'firing', a.reminder)
          JOIN alert_channel c ON c.id = d.channel_id AND c.enabled AND c.target->>'type' = ANY (${READ_BY_PEOPLE}::text[])
          ON CONFLICT DO NOTHING`,
      tx,
    );
    const action = minutes ? "alert.snooze" : "alert.acknowledge";
    await recordAudit(actor, { action, subject: `alert ${id}`, detail: { kind, minutes }, about }, tx);
    await signal("deliveries", tx);
  });
}

/**
 * Ends an acknowledgement now, and leaves the reminder to the next check. Were it queued here, a check that resolves the
 * alert at the same moment would not see it, and PagerDuty would be left with an incident that nothing resolves.
 */
export function reopenAlert(actor: Actor, id: string): Promise<void> {
  return answer(id, async (tx, kind, about) => {
    // Rounded to milliseconds, `now()` could lie a moment ahead.
    const ended = sql`UPDATE alert a SET snoozed_until = date_trunc('milliseconds', now()) WHERE id = ${id} AND ${IS_ACKNOWLEDGED}`;
    if ((await execute(ended, tx)) === 0) return;
    await recordAudit(actor, { action: "alert.reopen", subject: `alert ${id}`, detail: { kind }, about }, tx);
    await signal("alerts", tx);
  });
}
