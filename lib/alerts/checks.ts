import { execute, queryOne, sql, transaction } from "@/lib/db/sql";
import type { Watch } from "./condition";
import { applyFindings } from "./incidents";

export interface Check {
  name: string;
  everyMs: number;
  watches: Watch[];
}

/** Of several workers that ask within one period, one gets a turn. */
async function takeTurn({ name, everyMs }: Check): Promise<string | undefined> {
  const row = await queryOne<{ turn: string }>(
    sql`INSERT INTO alert_check AS c (name, due_at) VALUES (${name}, now() + ${everyMs * 0.9}::float8 * interval '1 ms')
        ON CONFLICT (name) DO UPDATE SET due_at = excluded.due_at, turn = c.turn + 1 WHERE c.due_at <= now()
        RETURNING turn`,
  );
  return row?.turn;
}

/** A watch that throws leaves its own incidents as they are, and keeps no other from being applied. */
export async function runCheck(check: Check): Promise<void> {
  const turn = await takeTurn(check);
  if (!turn) return;
  const results = await Promise.allSettled(
    check.watches.map(async ({ kinds, look }) => ({ kinds, found: await look() })),
  );
  const seen = results.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
  await transaction(async (tx) => {
    // A slow worker's findings must not undo newer ones.
    const isNewest = await execute(
      sql`UPDATE alert_check SET applied = ${turn} WHERE name = ${check.name} AND applied < ${turn}`,
      tx,
    );
    if (!isNewest) return;
    const kinds = seen.flatMap((watch) => watch.kinds);
    const findings = seen.flatMap((watch) => watch.found);
    await applyFindings(tx, kinds, findings);
  });
  for (const result of results) if (result.status === "rejected") throw result.reason;
}
