import { z } from "zod";
import { readSetting } from "@/lib/db/settings";
import { sql, type Transaction } from "@/lib/db/sql";

export const SETTINGS_KEY = "rules";

const settingsSchema = z
  .object({ enabled: z.boolean().default(true), skipMarker: z.string().default("MESSAGE_QUEUE_SKIP_RETRY") })
  .prefault({});

export type RuleSettings = z.output<typeof settingsSchema>;

export const readRuleSettings = (tx?: Transaction): Promise<RuleSettings> =>
  readSetting(SETTINGS_KEY, settingsSchema, tx);

/** Whether `rule r` is in force: it exists, and both its own switch and the one for all are on. */
export const IN_FORCE = sql`(r.enabled AND NOT r.removed
  AND NOT EXISTS (SELECT FROM setting WHERE key = ${SETTINGS_KEY} AND value->>'enabled' = 'false'))`;
