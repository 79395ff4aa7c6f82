// Reads payloads for people. They come in the reader's sight, so what is made of them is masked.
import type { Actor } from "@/lib/access/permissions";
import type { Arrival, SourceHints } from "@/lib/codec/types";
import { query, sql } from "@/lib/db/sql";
import { MASKED_BYTES } from "@/lib/masks/message";
import { type Shown, type Sight, sightOf } from "@/lib/masks/sight";
import { readPayload, type StoredPayload } from "./payloads";

const BATCH_BYTES = 4 * 1024 * 1024;

export interface ShownPayload extends StoredPayload {
  shown: Shown;
}

export function inSight(sight: Sight, payload: StoredPayload): ShownPayload {
  const { arrival, size, queue, hints } = payload;
  return { ...payload, shown: sight.look({ ...arrival, size, queue, hints }) };
}

/** The given attempt, or else the latest. */
export async function readShown(
  actor: Actor,
  id: string,
  attempt: number | undefined,
  maxBodyBytes: number,
): Promise<ShownPayload> {
  const [sight, payload] = await Promise.all([
    sightOf(actor),
    readPayload(id, attempt, Math.max(maxBodyBytes, MASKED_BYTES)),
  ]);
  return inSight(sight, payload);
}

export interface Wanted {
  id: string;
  attempt: number;
  size: number;
  propertiesSize: number;
}

type Row = Arrival & { place: number; queue: string | null; hints: SourceHints };

function readBatch(batch: Wanted[], maxBodyBytes: number): Promise<Row[]> {
  const list = (key: "id" | "attempt"): string => `{${batch.map((wanted) => wanted[key])}}`;
  return query(
    sql`SELECT wanted.place::int, c.queue, coalesce(s.hints, '{}') AS hints, p.source_queue AS "sourceQueue", p.exchange,
               p.routing_key AS "routingKey", p.properties, substring(p.body FOR ${maxBodyBytes}::int) AS body, p.typed
        FROM unnest(${list("id")}::bigint[], ${list("attempt")}::int[]) WITH ORDINALITY AS wanted (id, attempt, place)
        CROSS JOIN LATERAL (SELECT * FROM payload WHERE message_id = wanted.id AND attempt = wanted.attempt OFFSET 0) p
        JOIN cause c ON c.id = p.cause_id
        LEFT JOIN source_hints s ON s.broker = c.broker AND s.queue = p.source_queue
        ORDER BY wanted.place`,
  );
}

/** Many arrivals in order, a few megabytes at a time. One that has been purged is left out. */
export async function* readManyShown<One extends Wanted>(
  sight: Sight,
  wanted: One[],
  maxBodyBytes = MASKED_BYTES,
): AsyncGenerator<[One, Shown]> {
  const bodyBytes = sight.seesAll && sight.lifted.isEmpty ? maxBodyBytes : Math.max(maxBodyBytes, MASKED_BYTES);
  for (let next = 0; next < wanted.length; ) {
    const batch: One[] = [];
    for (let bytes = 0; bytes < BATCH_BYTES && next < wanted.length; next++) {
      const one = wanted[next] as One;
      batch.push(one);
      bytes += Math.min(one.size, bodyBytes) + one.propertiesSize;
    }
    for (const { place, ...stored } of await readBatch(batch, bodyBytes)) {
      const one = batch[place - 1] as One;
      yield [one, sight.look({ ...stored, size: one.size })];
    }
  }
}
