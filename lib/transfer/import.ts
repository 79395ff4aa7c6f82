import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { brokerConfigs } from "@/lib/broker/config";
import { findBroker } from "@/lib/broker/lookup";
import { readHints } from "@/lib/records/hints";
import { readCeiling } from "@/lib/retention/storage";
import { isDiskShort } from "@/lib/status/storage";
import { conflict, Problem } from "@/lib/support/errors";
import type { Place } from "@/lib/support/extent";
import { queueName } from "@/lib/support/schemas";
import type { ImportResult } from "./import-result";
import { admission, placeOfRecord } from "./import-scope";
import type { Incoming } from "./incoming";
import { BATCH_BYTES, BATCH_RECORDS, LARGEST_IMPORT_BYTES } from "./limits";
import { readInstanceId } from "./origins";
import { storeRecords } from "./store-records";
import { usableRecords } from "./usable-records";

export const importQuerySchema = z.strictObject({
  /** Puts every message on this connection, whatever the file says. */
  broker: z.string().min(1).max(500).optional(),
  /** For a file from RabbitMQ: the queue it was taken from. */
  queue: queueName.optional(),
});

export function refuseOversized(bytes: number): void {
  if (bytes > LARGEST_IMPORT_BYTES) throw new Problem(413, "An import is at most 64 GiB. Split the file.");
}

/** Commits batch by batch, so what was read before a break stays, and importing again adds the rest. */
export async function importFile(
  actor: Actor,
  chunks: AsyncIterable<Uint8Array>,
  options: z.output<typeof importQuerySchema>,
): Promise<ImportResult> {
  const broker = findBroker(options.broker).name;
  const known = options.broker ? undefined : brokerConfigs().map(({ name }) => name);
  const queue = options.queue ?? null;
  const [instanceId, hints] = await Promise.all([readInstanceId(), readHints()]);
  const result: ImportResult = { imported: 0, duplicates: 0, disarmed: 0, bad: 0, badLines: [], warnings: [] };
  const batch: Incoming[] = [];
  const places = new Map<string, Place>();
  let [readBytes, storedBytes] = [0, 0];

  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      readBytes += chunk.length;
      refuseOversized(readBytes);
      yield chunk;
    }
  }

  async function flush(): Promise<void> {
    if (batch.length === 0) return;
    if ((await readCeiling()) === "reached")
      throw conflict(`The storage ceiling is reached, with ${result.imported} imported. Make room, then import again.`);
    if (await isDiskShort())
      throw conflict(
        `The data folder's disk is nearly full, with ${result.imported} imported. Make room, then import again.`,
      );
    const { imported, disarmed } = await storeRecords(instanceId, actor.name, batch);
    result.imported += imported;
    result.disarmed += disarmed;
    result.duplicates += batch.splice(0).length - imported;
    storedBytes = readBytes;
  }

  try {
    for await (const record of usableRecords(
      counted(),
      { broker, known, queue, hints: hints(broker, queue) },
      result,
      admission(),
    )) {
      const place = placeOfRecord(record);
      places.set(JSON.stringify(place), place);
      batch.push(record);
      if (record.spool || batch.length >= BATCH_RECORDS || readBytes - storedBytes >= BATCH_BYTES) await flush();
    }
    await flush();
  } finally {
    const { imported, duplicates, bad } = result;
    const detail = { ...options, imported, duplicates, bad, bytes: readBytes };
    const about = [...places.values(), ...(queue === null ? [] : [{ broker, queue }])];
    await recordAudit(actor, { action: "messages.import", subject: `${imported} messages`, detail, about });
  }
  return result;
}
