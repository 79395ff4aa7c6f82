import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { prisma } from "@/lib/db/client";
import { nullIfMissing, serialId } from "@/lib/db/prisma-values";
import { scopeChecked } from "@/lib/db/scoping";
import { signal } from "@/lib/db/signals";
import { queryOne, queryRow, sql, transaction } from "@/lib/db/sql";
import { readHints } from "@/lib/records/hints";
import { readQueueStatuses } from "@/lib/status/queue-statuses";
import { callerScope } from "@/lib/support/caller";
import { conflict, notFound } from "@/lib/support/errors";
import { requireOwnQueue } from "@/lib/support/own-queues";
import { readStops, resumeStopped } from "./setbacks";
import type { newSourceSchema, Source, sourceChangeSchema } from "./source-schema";

export async function listSources(): Promise<Source[]> {
  const [rows, hintsOf, stopOf, statusOf] = await Promise.all([
    prisma().source.findMany({ orderBy: [{ broker: "asc" }, { queue: "asc" }] }),
    readHints(),
    readStops(),
    readQueueStatuses(),
  ]);
  return rows.map(({ id, broker, queue, paused, fromEnvironment }) => {
    const { status, statusDetail } = statusOf(broker, queue);
    const stop = stopOf(broker, queue);
    return {
      id: String(id),
      broker,
      queue,
      paused,
      fromEnvironment,
      stopped: stop !== undefined,
      status: paused ? "paused" : stop ? "stalled" : status,
      statusDetail: paused ? null : (stop ?? statusDetail),
      hints: hintsOf(broker, queue),
    };
  });
}

/** Adding a queue that is already captured changes nothing. */
export function addSource(actor: Actor, input: z.infer<typeof newSourceSchema>): Promise<{ id: string }> {
  const { name: broker } = findBroker(input.broker);
  requireOwnQueue(callerScope(), broker, input.queue, "queue");
  return scopeChecked(() =>
    transaction(async (tx) => {
      const { id, added } = await queryRow<{ id: string; added: boolean }>(
        sql`INSERT INTO source (broker, queue) VALUES (${broker}, ${input.queue})
          ON CONFLICT (broker, queue) DO UPDATE SET queue = excluded.queue
          RETURNING id::text, xmax = 0 AS added`,
        tx,
      );
      if (added) {
        await resumeStopped(tx, { broker, queue: input.queue });
        await recordAudit(
          actor,
          {
            action: "source.add",
            subject: `queue ${input.queue}`,
            detail: { broker },
            about: [{ broker, queue: input.queue }],
          },
          tx,
        );
      }
      await signal("sources", tx);
      return { id };
    }),
  );
}

export function changeSource(actor: Actor, id: string, change: z.infer<typeof sourceChangeSchema>): Promise<void> {
  return transaction(async (tx) => {
    const row = await queryOne<{ broker: string; queue: string }>(
      sql`UPDATE source SET paused = coalesce(${change.paused ?? null}, paused) WHERE id = ${id}::bigint RETURNING broker, queue`,
      tx,
    );
    if (!row) throw notFound(`Captured queue ${id}`);
    if (change.paused === false) await resumeStopped(tx, row);
    if (change.hints) {
      await prisma(tx).sourceHints.upsert({
        where: { broker_queue: row },
        create: { ...row, hints: change.hints },
        update: { hints: change.hints },
      });
    }
    const about = [row, { broker: row.broker, queue: change.hints?.defaultOrigin ?? row.queue }];
    await recordAudit(actor, { action: "source.change", subject: `queue ${row.queue}`, detail: change, about }, tx);
    await signal("sources", tx);
  });
}

/** Stored messages stay. */
export function removeSource(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const row = await prisma(tx)
      .source.delete({ where: { id: serialId(id) } })
      .catch(nullIfMissing);
    if (!row) throw notFound(`Captured queue ${id}`);
    if (row.fromEnvironment)
      throw conflict(`"${row.queue}" is named in NIXIE_QUEUES. Remove it there, or pause it here.`);
    await recordAudit(actor, { action: "source.remove", subject: `queue ${row.queue}`, about: [row] }, tx);
    await signal("sources", tx);
  });
}
