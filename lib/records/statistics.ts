import { execute, queryOne, sql } from "@/lib/db/sql";

/** Autovacuum looks once a minute, and until then the grid's queries would be planned for the table before the flood. */
export async function refreshStatistics(): Promise<void> {
  const stale = await queryOne(
    sql`SELECT FROM pg_class WHERE oid = 'message'::regclass AND pg_stat_get_mod_since_analyze(oid) > 5000 + reltuples / 2`,
  );
  if (stale) await execute(sql`ANALYZE (SKIP_LOCKED) message, cause`);
}
