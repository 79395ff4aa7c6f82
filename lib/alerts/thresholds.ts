import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { query, queryOne, sql, transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import type { Threshold, ThresholdInput } from "./schemas";

export const listThresholds = (): Promise<Threshold[]> =>
  query<Threshold>(
    sql`SELECT t.id::text, kind, broker, queue, above, for_minutes AS "forMinutes" FROM alert_threshold t ORDER BY t.id`,
  );

/** Adds a threshold, or replaces the one with `id`. */
export function saveThreshold(actor: Actor, input: ThresholdInput, id?: string): Promise<{ id: string }> {
  const { kind, queue, above, forMinutes } = input;
  const broker = input.broker || kind === "queueDepth" ? findBroker(input.broker).name : null;
  const columns = sql`(kind, broker, queue, above, for_minutes)`;
  const values = sql`(${kind}, ${broker}, ${queue}, ${above}, ${forMinutes})`;
  return transaction(async (tx) => {
    const saved = await queryOne<{ id: string }>(
      id
        ? sql`UPDATE alert_threshold SET ${columns} = ${values} WHERE id = ${id}::bigint RETURNING id::text`
        : sql`INSERT INTO alert_threshold ${columns} VALUES ${values} RETURNING id::text`,
      tx,
    );
    if (!saved) throw notFound(`Threshold ${id}`);
    const action = id ? "threshold.change" : "threshold.add";
    await recordAudit(actor, { action, subject: `threshold ${saved.id}`, detail: input }, tx);
    return saved;
  });
}

export function removeThreshold(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const detail = await queryOne<Record<string, unknown>>(
      sql`DELETE FROM alert_threshold WHERE id = ${id}::bigint RETURNING kind, broker, queue, above`,
      tx,
    );
    if (!detail) throw notFound(`Threshold ${id}`);
    await recordAudit(actor, { action: "threshold.remove", subject: `threshold ${id}`, detail }, tx);
  });
}
