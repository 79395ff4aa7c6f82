import { query, sql, type Transaction } from "@/lib/db/sql";
import { hasPlaceholder } from "@/lib/masks/placeholders";
import { callerScope } from "@/lib/support/caller";
import { isLimited } from "@/lib/support/scope";
import { typedName } from "./field-values";
import { CLEAR_LENS, type Lens, seesAll } from "./lens";
import { readOnTheSpot } from "./reader";
import { buildBlock, hasAudience, unpack } from "./store/blocks";
import { KIND } from "./store/columns";
import { entriesOf, readPart, SHARED } from "./store/parts";

const MOST_FIELDS = 400;
const MOST_SHARED_PARTS = 20;
const MOST_WAITING = 500;
const MOST_CAUSES = 100;
const SAMPLE_RECORDS = 500;
const SAMPLE_BYTES = 4 * 1024 * 1024;
const LARGEST_PART = 200_000;
const LONGEST_VALUE = 80;

export interface KnownField {
  /** As it is typed, and spelled as the messages spell it: `body.orderId`, `header.tenant`, `appId`. */
  name: string;
  /** How often the sample has each of its short values. */
  values: Map<string, number>;
}

/** The newest part of each field, the newest shared ones, and the newest records that wait. */
async function sampleIndex(tx: Transaction): Promise<Buffer[]> {
  const whole = hasAudience(CLEAR_LENS);
  const stored = await query<{ data: Buffer }>(
    sql`SELECT data FROM search_part WHERE octet_length(data) < ${LARGEST_PART} AND (block_id, number) IN (
          (SELECT block_id, number FROM search_part WHERE field = ${SHARED} AND ${whole} ORDER BY block_id DESC LIMIT ${MOST_SHARED_PARTS})
          UNION ALL
          (SELECT block_id, (SELECT min(number) FROM search_part p WHERE p.field = newest.field AND p.block_id = newest.block_id AND ${whole})
           FROM (SELECT field, max(block_id) AS block_id FROM search_part GROUP BY 1) newest
           WHERE field ~ '^(body|header|property)\\.' ORDER BY block_id DESC LIMIT ${MOST_FIELDS}))
        ORDER BY block_id DESC`,
    tx,
  );
  const waiting = await query<{ id: number }>(
    sql`SELECT DISTINCT id::float8 FROM (
          SELECT unnest(ids) AS id FROM (SELECT ids FROM search_backlog WHERE NOT purged ORDER BY id DESC LIMIT ${MOST_WAITING}) newest
          LIMIT ${MOST_WAITING}) ids`,
    tx,
  );
  const { blocks } = await readOnTheSpot(
    tx,
    waiting.map(({ id }) => id),
    CLEAR_LENS,
  );
  return [...blocks.flatMap(({ parts }) => parts.map(({ data }) => data)), ...stored.map(({ data }) => unpack(data))];
}

/** The newest records of the caller's largest causes. The index mixes all teams' values, and may be older than a mask. */
async function sampleRecords(tx: Transaction, lens: Lens): Promise<Buffer[]> {
  const newest = await query<{ id: number }>(
    sql`SELECT m.id::float8 FROM (
          SELECT *, ${SAMPLE_RECORDS} / count(*) OVER () AS quota FROM (
            SELECT cause_id, state FROM message_count GROUP BY 1, 2 HAVING sum(n) > 0 ORDER BY sum(n) DESC LIMIT ${MOST_CAUSES}) largest) c,
        LATERAL (SELECT id FROM message WHERE cause_id = ANY (ARRAY[c.cause_id]) AND state = c.state
                 ORDER BY cause_id DESC, at DESC, id DESC LIMIT c.quota) m`,
    tx,
  );
  const ids = newest.map(({ id }) => id);
  const { block } = await buildBlock(tx, ids, [lens], { mostBytes: SAMPLE_BYTES });
  return block.parts.map(({ data }) => data);
}

/** The fields that recent messages have, the most used first. */
export async function readKnownFields(tx: Transaction, lens: Lens): Promise<KnownField[]> {
  const sample = seesAll(lens) && !isLimited(callerScope()) ? await sampleIndex(tx) : await sampleRecords(tx, lens);
  const fields = new Map<string, KnownField & { uses: number }>();
  for (const column of sample.flatMap(readPart)) {
    const name = typedName(column.area, column.steps);
    if (!name) continue;
    const field = fields.get(name) ?? { name, values: new Map<string, number>(), uses: 0 };
    fields.set(name, field);
    const entries = entriesOf(column.dictionary());
    const counts = new Uint32Array(entries.length);
    column.visit(new Uint8Array(entries.length).fill(1), (_row, value) => {
      (counts[value] as number)++;
      field.uses++;
    });
    for (const [index, entry] of entries.entries()) {
      const [kind, value] = [entry.charCodeAt(0), entry.slice(1)];
      const isPlain = kind === KIND.text || kind === KIND.literal;
      if (isPlain && value !== "" && value.length <= LONGEST_VALUE && !hasPlaceholder(value))
        field.values.set(value, (field.values.get(value) ?? 0) + (counts[index] as number));
    }
  }
  return [...fields.values()].sort((a, b) => b.uses - a.uses).slice(0, MOST_FIELDS);
}
