import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { prisma } from "@/lib/db/client";
import { scopeChecked, unnarrowed } from "@/lib/db/scoping";
import { query, sql, type Transaction, transaction } from "@/lib/db/sql";
import { callerScope } from "@/lib/support/caller";
import { conflict, invalid, notFound, Problem } from "@/lib/support/errors";
import { queueName } from "@/lib/support/schemas";
import { hasQueue, isLimited, requireQueue } from "@/lib/support/scope";

export const redirectSchema = z.strictObject({
  broker: z.string().optional(),
  fromQueue: queueName,
  toQueue: queueName,
});

export interface Redirect {
  broker: string;
  fromQueue: string;
  toQueue: string;
}

/** Where each cause's messages go back to. It is null when nothing says, and when that is outside the caller's scope. */
export async function targetsOfCauses(
  causeIds: (string | bigint)[],
  tx?: Transaction,
): Promise<Map<string, string | null>> {
  const rows = await query<{ id: string; broker: string; target: string | null }>(
    sql`SELECT c.id, c.broker, coalesce(r.to_queue, origin.queue) AS target
        FROM cause c
        LEFT JOIN source_hints s ON s.broker = c.broker AND s.queue = c.source_queue
        CROSS JOIN LATERAL (SELECT coalesce(c.queue, s.hints->>'defaultOrigin') AS queue) origin
        LEFT JOIN ${unnarrowed("redirect")} r ON r.broker = c.broker AND r.from_queue = origin.queue
        WHERE c.id = ANY (${causeIds}::bigint[])`,
    tx,
  );
  const scope = callerScope();
  return new Map(
    rows.map(({ id, broker, target }) => [id, target !== null && hasQueue(scope, broker, target) ? target : null]),
  );
}

export function listRedirects(): Promise<(Redirect & { actor: string; createdAt: Date })[]> {
  return prisma().redirect.findMany({ orderBy: [{ broker: "asc" }, { fromQueue: "asc" }] });
}

/** Saving a redirect changes or quotes those that name the same queues, so the caller must be able to see them too. */
async function requireInScope({ broker, fromQueue, toQueue }: Redirect, tx: Transaction): Promise<void> {
  const scope = callerScope();
  if (!isLimited(scope)) return;
  requireQueue(scope, broker, fromQueue, "fromQueue");
  requireQueue(scope, broker, toQueue, "toQueue");
  const where = { broker, OR: [{ fromQueue: { in: [fromQueue, toQueue] } }, { toQueue: fromQueue }] };
  const count = (): Promise<number> => prisma(tx).redirect.count({ where });
  if ((await count()) < (await scopeChecked(count)))
    throw new Problem(
      403,
      "Another redirect connects one of these queues with a queue that your access does not include.",
    );
}

/** A queue renamed twice is followed here, so that a look-up takes one step and no loop can form. */
export async function saveRedirect(actor: Actor, redirect: Redirect, tx: Transaction): Promise<void> {
  const { broker, fromQueue, toQueue } = redirect;
  if (fromQueue === toQueue) throw invalid("toQueue", "A queue cannot be redirected to itself.");
  await requireInScope(redirect, tx);
  const onward = await prisma(tx).redirect.findFirst({ where: { broker, fromQueue: toQueue } });
  if (onward)
    throw conflict(
      `"${toQueue}" is itself redirected, to "${onward.toQueue}". Name that queue, or remove its redirect.`,
    );
  await scopeChecked(async () => {
    await prisma(tx).redirect.deleteMany({ where: { broker, fromQueue } });
    await prisma(tx).redirect.updateMany({ where: { broker, toQueue: fromQueue }, data: { toQueue } });
    await prisma(tx).redirect.create({ data: { broker, fromQueue, toQueue, actor: actor.name } });
  });
  const about = [fromQueue, toQueue].map((queue) => ({ broker, queue }));
  await recordAudit(
    actor,
    { action: "redirect.save", subject: `queue ${fromQueue}`, detail: { broker, toQueue }, about },
    tx,
  );
}

export function addRedirect(actor: Actor, { broker, ...queues }: z.output<typeof redirectSchema>): Promise<void> {
  return transaction((tx) => saveRedirect(actor, { broker: findBroker(broker).name, ...queues }, tx));
}

export function removeRedirect(actor: Actor, broker: string, fromQueue: string): Promise<void> {
  return transaction(async (tx) => {
    const where = { broker, fromQueue };
    const isSeen = (await prisma(tx).redirect.count({ where })) > 0;
    const removed = isSeen && (await scopeChecked(() => prisma(tx).redirect.deleteMany({ where }))).count > 0;
    if (!removed) throw notFound(`A redirect for "${fromQueue}"`);
    const about = [{ broker, queue: fromQueue }];
    await recordAudit(
      actor,
      { action: "redirect.remove", subject: `queue ${fromQueue}`, detail: { broker }, about },
      tx,
    );
  });
}
