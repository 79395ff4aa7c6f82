import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { prisma } from "@/lib/db/client";
import { execute, query, queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { conflict, invalid, notFound } from "@/lib/support/errors";
import { queueName } from "@/lib/support/schemas";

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

/** Where each cause's messages go back to; null when nothing says. */
export async function targetsOfCauses(
  causeIds: (string | bigint)[],
  tx?: Transaction,
): Promise<Map<string, string | null>> {
  const rows = await query<{ id: string; target: string | null }>(
    sql`SELECT c.id, coalesce(r.to_queue, origin.queue) AS target
        FROM cause c
        LEFT JOIN source_hints s ON s.broker = c.broker AND s.queue = c.source_queue
        CROSS JOIN LATERAL (SELECT coalesce(c.queue, s.hints->>'defaultOrigin') AS queue) origin
        LEFT JOIN redirect r ON r.broker = c.broker AND r.from_queue = origin.queue
        WHERE c.id = ANY (${causeIds}::bigint[])`,
    tx,
  );
  return new Map(rows.map((row) => [row.id, row.target]));
}

export function listRedirects(): Promise<(Redirect & { actor: string; createdAt: Date })[]> {
  return prisma().redirect.findMany({ orderBy: [{ broker: "asc" }, { fromQueue: "asc" }] });
}

/** A queue renamed twice is followed here, so that a look-up takes one step and no loop can form. */
export async function saveRedirect(actor: Actor, redirect: Redirect, tx: Transaction): Promise<void> {
  const { broker, fromQueue, toQueue } = redirect;
  if (fromQueue === toQueue) throw invalid("toQueue", "A queue cannot be redirected to itself.");
  const onward = await queryOne<{ queue: string }>(
    sql`SELECT to_queue AS queue FROM redirect WHERE broker = ${broker} AND from_queue = ${toQueue}`,
    tx,
  );
  if (onward)
    throw conflict(`"${toQueue}" is itself redirected, to "${onward.queue}". Name that queue, or remove its redirect.`);
  await execute(sql`DELETE FROM redirect WHERE broker = ${broker} AND from_queue = ${fromQueue}`, tx);
  await execute(
    sql`UPDATE redirect SET to_queue = ${toQueue} WHERE broker = ${broker} AND to_queue = ${fromQueue}`,
    tx,
  );
  await execute(sql`INSERT INTO redirect VALUES (${broker}, ${fromQueue}, ${toQueue}, ${actor.name})`, tx);
  await recordAudit(actor, { action: "redirect.save", subject: `queue ${fromQueue}`, detail: { broker, toQueue } }, tx);
}

export function addRedirect(actor: Actor, { broker, ...queues }: z.output<typeof redirectSchema>): Promise<void> {
  return transaction((tx) => saveRedirect(actor, { broker: findBroker(broker).name, ...queues }, tx));
}

export function removeRedirect(actor: Actor, broker: string, fromQueue: string): Promise<void> {
  return transaction(async (tx) => {
    const removed = await execute(sql`DELETE FROM redirect WHERE broker = ${broker} AND from_queue = ${fromQueue}`, tx);
    if (removed === 0) throw notFound(`A redirect for "${fromQueue}"`);
    await recordAudit(actor, { action: "redirect.remove", subject: `queue ${fromQueue}`, detail: { broker } }, tx);
  });
}
