import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { signal } from "@/lib/db/signals";
import { execute, queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { log } from "@/lib/support/log";
import { purgeTimes } from "./daily";
import { purgeHistory } from "./history";
import { purgeable, purgeBatch } from "./records";
import type { PurgeScope } from "./schemas";
import { readChangedAt, readRetention } from "./settings";

interface OpenPurge {
  id: number;
  scope: PurgeScope;
  actor: string;
  startedAt: Date;
  cursor: string;
  purged: number;
}

export function requestPurge(actor: Actor, scope: PurgeScope): Promise<{ id: string }> {
  return transaction(async (tx) => {
    const run = await prisma(tx).purge.create({ data: { scope, actor: actor.name } });
    await recordAudit(actor, { action: "purge.start", subject: `purge ${run.id}`, detail: { scope } }, tx);
    await signal("purges", tx);
    return { id: String(run.id) };
  });
}

/** Starts the latest daily purge unless it has run, which also makes up for one that no worker was there for. */
export async function startDailyPurge(now = new Date()): Promise<void> {
  const { previous } = purgeTimes(await readRetention(), now);
  // Saving must not purge on the spot: a mistyped age can be put right until the next daily time.
  if (previous.getTime() < (await readChangedAt())) return;
  await execute(
    sql`INSERT INTO purge (scope, actor, scheduled_for)
        SELECT 'expired', 'retention', ${previous}::timestamptz WHERE NOT EXISTS (SELECT FROM purge WHERE scheduled_for >= ${previous})
        ON CONFLICT DO NOTHING`,
  );
}

async function finish(tx: Transaction, { id, actor, scope, purged }: OpenPurge): Promise<void> {
  await execute(sql`UPDATE purge SET finished_at = now() WHERE id = ${id}`, tx);
  if (purged === 0) return;
  await recordAudit({ name: actor }, { action: "purge.finish", subject: `purge ${id}`, detail: { scope, purged } }, tx);
  log.info({ purge: id, scope, purged }, "purged records");
}

/** Does one batch of an open purge, by the settings as they are now. False when there is none to work on. */
export function advancePurge(): Promise<boolean> {
  return transaction(async (tx) => {
    const run = await queryOne<OpenPurge>(
      sql`SELECT id, scope, actor, started_at AS "startedAt", cursor, purged FROM purge
          WHERE finished_at IS NULL ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED`,
      tx,
    );
    if (!run) return false;
    const settings = await readRetention(tx);
    const { purged, cursor } = await purgeBatch(tx, purgeable(settings, run.scope, run.startedAt), run.cursor);
    if (cursor)
      await prisma(tx).purge.update({
        where: { id: run.id },
        data: { cursor: BigInt(cursor), purged: { increment: purged } },
      });
    else if (!(await purgeHistory(tx, run.startedAt, settings))) await finish(tx, run);
    return true;
  });
}
