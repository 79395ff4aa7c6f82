import { queryRow, sql, type Transaction } from "@/lib/db/sql";

/** The clock that decides what is due, in milliseconds. Rounded up, so that a delay from it is never short. */
export async function databaseNow(tx?: Transaction): Promise<number> {
  const { now } = await queryRow<{ now: number }>(
    sql`SELECT ceil(extract(epoch FROM clock_timestamp()) * 1000)::float8 AS now`,
    tx,
  );
  return now;
}
