import type { Arrival, SourceHints } from "@/lib/codec/types";
import { prisma } from "@/lib/db/client";
import { queryOne, sql } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";

// The driver receives bytes as hex text, so a large body read whole would take several times its size in memory.
export const BODY_SLICE_BYTES = 2 * 1024 * 1024;

export interface StoredPayload {
  id: string;
  attempt: number;
  broker: string;
  /** The queue that it failed in. */
  queue: string | null;
  size: number;
  /** For display; `arrival` has the delivery's. */
  originalRoutingKey: string;
  /** Its body is only the first `maxBodyBytes`. */
  arrival: Arrival;
  hints: SourceHints;
}

/** The real bytes of the given attempt, or else the latest. What a person is to see is read with `readShown`. */
export async function readPayload(
  id: string,
  attempt: number | undefined,
  maxBodyBytes: number,
): Promise<StoredPayload> {
  const row = await queryOne<Omit<StoredPayload, "arrival"> & Arrival>(
    sql`SELECT m.id, p.attempt, c.broker, c.queue, p.size, m.routing_key AS "originalRoutingKey", coalesce(s.hints, '{}') AS hints,
               p.source_queue AS "sourceQueue", p.exchange, p.routing_key AS "routingKey", p.properties,
               substring(p.body FOR ${maxBodyBytes}::int) AS body, p.typed
        FROM message m
        JOIN payload p ON p.message_id = m.id AND p.attempt = coalesce(${attempt ?? null}::int, m.attempts)
        JOIN cause c ON c.id = p.cause_id
        LEFT JOIN source_hints s ON s.broker = c.broker AND s.queue = p.source_queue
        WHERE m.id = ${id}`,
  );
  if (!row) throw notFound(attempt ? `Attempt ${attempt} of message ${id}` : `Message ${id}`);
  const { sourceQueue, exchange, routingKey, properties, body, typed, ...rest } = row;
  return { ...rest, arrival: { sourceQueue, exchange, routingKey, properties, body, typed } };
}

/** An imported record need not begin at 1. */
export async function firstAttempt(id: string): Promise<number> {
  const { _min } = await prisma().payload.aggregate({ where: { messageId: BigInt(id) }, _min: { attempt: true } });
  return _min.attempt ?? 1;
}

/** A body in slices, going on from the part the caller already has. */
export async function* bodySlices(id: string, attempt: number, size: number, start: Buffer): AsyncGenerator<Buffer> {
  if (start.length > 0) yield start;
  for (let from = start.length; from < size; from += BODY_SLICE_BYTES) {
    const row = await queryOne<{ slice: Buffer }>(
      sql`SELECT substring(body FROM ${from + 1}::int FOR ${BODY_SLICE_BYTES}::int) AS slice
          FROM payload WHERE message_id = ${id} AND attempt = ${attempt}`,
    );
    if (!row) throw notFound(`Message ${id}`);
    yield row.slice;
  }
}

export async function wholeBody(id: string, attempt: number, size: number, start: Buffer): Promise<Buffer> {
  if (start.length === size) return start;
  const body = Buffer.allocUnsafe(size);
  let filled = 0;
  for await (const slice of bodySlices(id, attempt, size, start)) filled += slice.copy(body, filled);
  return body;
}
