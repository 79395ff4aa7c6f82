import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { readSetting } from "@/lib/db/settings";
import { signal } from "@/lib/db/signals";
import { execute, sql, type Transaction, transaction } from "@/lib/db/sql";
import { type Retention, type retentionChangeSchema, retentionSchema } from "./schemas";

const DEFAULTS: Retention = {
  keepDays: 30,
  keepFailedDays: null,
  keepAuditDays: null,
  purgeAt: "02:00",
  timeZone: "UTC",
  ceilingBytes: null,
};

const storedSchema = retentionSchema
  .partial()
  .default({})
  .transform((stored) => ({ ...DEFAULTS, ...stored }));

export const readRetention = (tx?: Transaction): Promise<Retention> => readSetting("retention", storedSchema, tx);

/** In epoch milliseconds; 0 when the settings were never changed. */
export const readChangedAt = (): Promise<number> => readSetting("retentionChangedAt", z.number().default(0));

export function changeRetention(actor: Actor, change: z.output<typeof retentionChangeSchema>): Promise<Retention> {
  return transaction(async (tx) => {
    const before = await readRetention(tx);
    await execute(
      sql`INSERT INTO setting VALUES ('retention', ${JSON.stringify(change)}), ('retentionChangedAt', ${JSON.stringify(Date.now())})
          ON CONFLICT (key) DO UPDATE
          SET value = CASE setting.key WHEN 'retention' THEN setting.value || excluded.value ELSE excluded.value END`,
      tx,
    );
    // This entry may be all that is left to tell why the log begins so late.
    const changesAudit = change.keepAuditDays !== undefined && change.keepAuditDays !== before.keepAuditDays;
    const detail = { ...change, auditDaysBefore: changesAudit ? before.keepAuditDays : undefined };
    await recordAudit(actor, { action: "retention.change", subject: "retention", detail }, tx);
    await signal("sources", tx);
    return readRetention(tx);
  });
}
