import { prisma } from "@/lib/db/client";
import { query, sql } from "@/lib/db/sql";
import type { State } from "@/lib/records/states";
import { sum } from "@/lib/support/collections";
import { purgeTimes } from "./daily";
import { FINISHED_STATES, WAITING_STATES } from "./records";
import type { PurgeScope, RetentionReport } from "./schemas";
import { readRetention } from "./settings";
import { readDatabaseBytes, readStoredBytes } from "./storage";

export async function readRetentionReport(): Promise<RetentionReport> {
  const [settings, storedBytes, databaseBytes, counts, purges] = await Promise.all([
    readRetention(),
    readStoredBytes(),
    readDatabaseBytes(),
    query<{ state: State; n: number }>(sql`SELECT state, sum(n)::int AS n FROM message_count GROUP BY 1`),
    prisma().purge.findMany({ orderBy: { id: "desc" }, take: 7 }),
  ]);
  const count = (states: State[]): number =>
    sum(counts.filter(({ state }) => states.includes(state)).map(({ n }) => n));
  return {
    settings,
    storedBytes,
    databaseBytes,
    records: {
      waiting: count(WAITING_STATES),
      underWay: count(["retrying", "scheduled"]),
      finished: count(FINISHED_STATES),
      deleted: count(["deleted"]),
    },
    nextPurgeAt: purgeTimes(settings, new Date()).next.toISOString(),
    purges: purges.map(({ id, scope, actor, startedAt, finishedAt, purged }) => ({
      id: String(id),
      scope: scope as PurgeScope,
      actor,
      startedAt: startedAt.toISOString(),
      finishedAt: finishedAt?.toISOString() ?? null,
      purged,
    })),
  };
}
