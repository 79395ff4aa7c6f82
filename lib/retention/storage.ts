import { execute, queryOne, sql } from "@/lib/db/sql";
import { readRetention } from "./settings";

export async function readStoredBytes(): Promise<number> {
  const row = await queryOne<{ n: number | null }>(sql`SELECT sum(n)::float8 AS n FROM stored_bytes`);
  return row?.n ?? 0;
}

export async function readDatabaseBytes(): Promise<number> {
  const row = await queryOne<{ n: number }>(sql`SELECT pg_database_size(current_database())::float8 AS n`);
  return row?.n ?? 0;
}

export async function readCeiling(): Promise<"unset" | "below" | "reached"> {
  const { ceilingBytes } = await readRetention();
  if (ceilingBytes === null) return "unset";
  return (await readStoredBytes()) >= ceilingBytes ? "reached" : "below";
}

export const CEILING_REASON =
  "The storage ceiling is reached, so messages stay in the broker. Delete and purge some, or raise the ceiling.";

/** Merges the appended differences. The sum is the same before and after. */
export async function foldStoredBytes(): Promise<void> {
  await execute(
    sql`WITH taken AS (
          DELETE FROM stored_bytes
          WHERE (SELECT count(*) > 1 FROM stored_bytes) AND ctid = ANY (ARRAY(SELECT ctid FROM stored_bytes FOR UPDATE SKIP LOCKED))
          RETURNING n)
        INSERT INTO stored_bytes SELECT sum(n) FROM taken HAVING count(*) > 0`,
  );
}
