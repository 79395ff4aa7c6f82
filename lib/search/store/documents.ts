import type { SourceHints } from "@/lib/codec/types";
import { type RowReader, streamRows } from "@/lib/db/copy-out";
import { amongIds, query, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { loadProtobufTypes } from "@/lib/protobuf/loader";
import { type CauseTexts, type Document, SEARCHED_BODY_BYTES } from "./document";

interface RecordRow {
  attempt: number;
  at: number;
  causeId: string;
  routingKey: string;
}

interface CauseRow {
  id: string;
  broker: string;
  queue: string | null;
  exchange: string | null;
  messageType: string | null;
  errorType: string | null;
  pattern: string | null;
}

const NO_CAUSE: CauseTexts = { facts: [], errorType: null, pattern: [] };

const optionalBytes = (row: RowReader): Buffer | null => (row.takeNull() ? null : row.bytes());

async function readRecords(tx: Transaction, ids: number[]): Promise<Map<number, RecordRow>> {
  const records = new Map<number, RecordRow>();
  await streamRows(
    tx,
    sql`SELECT id, attempts, date_part('epoch', at) * 1000, cause_id::text, routing_key FROM message WHERE id = ${amongIds(ids)}`,
    (row) => {
      records.set(row.id(), { attempt: row.integer(), at: row.double(), causeId: row.text(), routingKey: row.text() });
    },
  );
  return records;
}

async function readCauses(tx: Transaction, records: Iterable<RecordRow>): Promise<Map<string, CauseTexts>> {
  const ids = new Set<string>();
  for (const { causeId } of records) ids.add(causeId);
  const rows = await query<CauseRow>(
    sql`SELECT id, broker, queue, exchange, message_type AS "messageType", error_type AS "errorType", pattern
        FROM cause WHERE id = ${amongIds([...ids])}`,
    tx,
  );
  const typesOf = await loadProtobufTypes(tx);
  return new Map(
    rows.map(({ id, broker, queue, exchange, messageType, errorType, pattern }) => {
      const facts = [queue, exchange, messageType].filter((fact) => fact !== null);
      return [
        id,
        { broker, facts, errorType, pattern: pattern?.split(/<[a-z#]+>/) ?? [], protobufTypes: typesOf(queue) },
      ];
    }),
  );
}

/** A query for the payload of each record's latest arrival. Nearly all have one, and are read in one pass over the key. */
function latestPayloads(records: Map<number, RecordRow>): Sql {
  const firsts: number[] = [];
  const repeats: number[] = [];
  for (const [id, { attempt }] of records) (attempt === 1 ? firsts : repeats).push(id);
  const attempts = repeats.map((id) => records.get(id)?.attempt);
  return sql`SELECT * FROM payload WHERE message_id = ${amongIds(firsts)} AND attempt + 0 = 1
             UNION ALL
             SELECT p.* FROM unnest(${`{${repeats}}`}::bigint[], ${`{${attempts}}`}::int[]) AS wanted (id, attempt),
               LATERAL (SELECT * FROM payload WHERE message_id = wanted.id AND attempt = wanted.attempt OFFSET 0) p`;
}

/**
 * Hands over the latest arrival of each record in turn, until `mostBytes` have been read. Returns the ids that it
 * did not get to. A document's bytes last only for that call, and an id that names no record is passed over.
 */
export async function streamDocuments(
  tx: Transaction,
  ids: number[],
  mostBytes: number,
  take: (document: Document) => void,
): Promise<number[]> {
  const records = await readRecords(tx, ids);
  if (records.size === 0) return [];
  const causes = await readCauses(tx, records.values());
  const hinted = await query<{ broker: string; queue: string; hints: SourceHints }>(
    sql`SELECT broker, queue, hints FROM source_hints`,
    tx,
  );
  const left: number[] = [];
  await streamRows(
    tx,
    sql`SELECT message_id, CASE WHEN before < ${mostBytes} THEN properties END,
               CASE WHEN before < ${mostBytes} THEN substring(body FOR ${SEARCHED_BODY_BYTES}) END,
               amqp_id, error_message, framework IS NOT NULL, size, source_queue, exchange, typed
        FROM (SELECT *, sum(bytes) OVER (ROWS UNBOUNDED PRECEDING) - bytes AS before
              FROM (SELECT *, least(size, ${SEARCHED_BODY_BYTES}) + octet_length(properties) AS bytes
                    FROM (${latestPayloads(records)}) latest) sized) summed`,
    (row) => {
      const id = row.id();
      if (row.takeNull()) {
        left.push(id);
        return;
      }
      const { at, causeId, routingKey } = records.get(id) as RecordRow;
      const cause = causes.get(causeId) ?? NO_CAUSE;
      const document: Document = {
        id,
        at,
        cause,
        routingKey,
        properties: row.bytes(),
        body: row.bytes(),
        messageId: optionalBytes(row),
        errorMessage: optionalBytes(row),
        hasFramework: row.boolean(),
        size: row.integer(),
        sourceQueue: row.takeNull() ? null : row.text(),
        exchange: row.text(),
        typed: row.takeNull() ? null : row.text(),
        hints: undefined,
      };
      document.hints = hinted.find(
        ({ broker, queue }) => broker === cause.broker && queue === document.sourceQueue,
      )?.hints;
      take(document);
    },
  );
  return left;
}
