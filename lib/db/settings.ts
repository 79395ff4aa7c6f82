import type { z } from "zod";
import { execute, queryOne, sql, type Transaction } from "./sql";

/** A setting kept in the database. The schema's defaults stand in for whatever was never saved. */
export async function readSetting<T>(key: string, schema: z.ZodType<T>, tx?: Transaction): Promise<T> {
  const row = await queryOne<{ value: unknown }>(sql`SELECT value FROM setting WHERE key = ${key}`, tx);
  return schema.parse(row?.value);
}

export async function writeSetting(key: string, value: unknown, tx?: Transaction): Promise<void> {
  await execute(
    sql`INSERT INTO setting VALUES (${key}, ${JSON.stringify(value)})
        ON CONFLICT (key) DO UPDATE SET value = excluded.value`,
    tx,
  );
}
