// Looks at each queue's new causes in the background, and merges those that have turned out to differ only in a value.
import { errorPattern } from "@/lib/codec/pattern";
import { startSignalledLoop } from "@/lib/db/signals";
import { amongIds, execute, query, sql, type Transaction } from "@/lib/db/sql";
import { SPOKEN_OF } from "@/lib/records/cause-links";
import { groupIdOf } from "@/lib/records/draft";
import { foldTotals } from "@/lib/records/totals";
import { groupBy, sum } from "@/lib/support/collections";
import { pollMs } from "@/lib/support/idle";
import { log } from "@/lib/support/log";
import type { Service } from "@/lib/support/loop";
import { overflowGroup } from "./filing";
import { learnTemplates, RECURRING, type Sighted } from "./mining";
import { announcePlans, inQueue, type LearntTemplate, type Origin, type Plan, readPlans, seizePlans } from "./plan";
import { refileGroups, refileNext, refileRows, sortIfFree } from "./refiling";
import { type CauseRow, isOverflow, isPlain, readRows } from "./rows";
import { templateFinder } from "./templates";

const ROWS_PER_STEP = 3000;
/** Of one error type. */
const MOST_LINED_UP = 1000;
const OVERFLOW_SAMPLE = 1000;
export const MOST_TEMPLATES = 1000;
const QUEUES_PER_PASS = 20;

const POLL_MS = 5000;
const BUSY_MS = 250;
/** Errors that have nothing in common may come for hours. So learning rests this many times as long as it worked. */
const REST_FACTOR = 4;
const LONGEST_REST_MS = 2000;

type Typed = Sighted & { errorType: string | null };

async function countMessages(tx: Transaction, rows: CauseRow[]): Promise<Typed[]> {
  const counts = await query<{ id: string; n: number }>(
    sql`SELECT cause_id AS id, sum(n)::int AS n FROM message_count
        WHERE cause_id IN (SELECT unnest(${rows.map(({ id }) => id)}::bigint[])) GROUP BY 1`,
    tx,
  );
  const byRow = new Map(counts.map(({ id, n }) => [BigInt(id), n]));
  return [...groupBy(rows, ({ groupId }) => groupId).values()].map((alike) => ({
    errorType: alike[0].errorType,
    pattern: alike[0].pattern ?? "",
    count: sum(alike.map(({ id }) => byRow.get(id) ?? 0)),
  }));
}

/** The overflow keeps no patterns, so they are made again from its newest failures. */
async function sampleOverflow(tx: Transaction, rows: CauseRow[]): Promise<Typed[]> {
  if (rows.length === 0) return [];
  const sample = await query<{ errorType: string | null; text: string }>(
    sql`SELECT c.error_type AS "errorType", p.error_message AS text FROM cause c,
          LATERAL (SELECT id, attempts FROM message WHERE cause_id = ANY (ARRAY[c.id]) AND state = 'failed'
                   ORDER BY cause_id DESC, at DESC, id DESC LIMIT ${Math.ceil(OVERFLOW_SAMPLE / rows.length)}) m,
          LATERAL (SELECT error_message FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p
        WHERE c.id = ${amongIds(rows.map(({ id }) => String(id)))} AND p.error_message IS NOT NULL`,
    tx,
  );
  const patterns = sample.map(({ errorType, text }) => ({ errorType, pattern: errorPattern(text) }));
  return [...groupBy(patterns, (one) => JSON.stringify(one)).values()].map((alike) => ({
    ...alike[0],
    count: alike.length,
  }));
}

/** The templates that one error type should have. Those that a person has merged or split stay as they are. */
function learnOfType(
  origin: Origin,
  plan: Plan,
  errorType: string | null,
  sighted: Typed[],
  overflowed: Typed[],
): LearntTemplate[] {
  const isNew = (one: Typed): boolean => one.errorType === errorType && plan.find(errorType, one.pattern) === undefined;
  const unfiled = overflowed.filter(isNew);
  const known = plan.templates.filter((one) => one.errorType === errorType && !plan.changes.has(one.groupId));
  const learnt = learnTemplates(
    known,
    [...unfiled.slice(0, MOST_LINED_UP / 2), ...sighted.filter(isNew)].slice(0, MOST_LINED_UP),
  );
  // An error that recurs must not hide among the strays. A template with no place gives it a cause past the limit.
  const find = templateFinder(learnt);
  const recurring = unfiled.filter(({ pattern, count }) => count >= RECURRING && find(pattern) === undefined);
  return [...learnt, ...recurring.map(({ pattern }) => ({ pattern, breadths: [] }))].map(({ pattern, breadths }) => ({
    groupId: String(groupIdOf({ ...origin, errorType, pattern })),
    errorType,
    pattern,
    breadths,
  }));
}

/** False when the plan stays as it is. */
async function saveTemplates(
  tx: Transaction,
  origin: Origin,
  plan: Plan,
  types: Set<string | null>,
  learnt: LearntTemplate[],
): Promise<boolean> {
  const before = new Map(plan.templates.map(({ groupId, breadths }) => [groupId, String(breadths)]));
  const kept = new Set(learnt.map(({ groupId }) => groupId));
  const gone = plan.templates.filter(
    ({ groupId, errorType }) => types.has(errorType) && !kept.has(groupId) && !plan.changes.has(groupId),
  );
  const changed = learnt.filter(({ groupId, breadths }) => before.get(groupId) !== String(breadths));
  const count = before.size - gone.length + changed.filter(({ groupId }) => !before.has(groupId)).length;
  if (changed.length + gone.length === 0 || count > MOST_TEMPLATES) return false;
  await seizePlans(tx);
  await execute(
    sql`WITH gone AS (DELETE FROM cause_template WHERE group_id = ANY (${gone.map(({ groupId }) => groupId)}::bigint[]))
        INSERT INTO cause_template (group_id, broker, queue, error_type, pattern, breadths)
        SELECT "groupId", ${origin.broker}, ${origin.queue}, "errorType", pattern, breadths
        FROM json_to_recordset(${JSON.stringify(changed)}) AS t ("groupId" bigint, "errorType" text, pattern text, breadths int[])
        ON CONFLICT (group_id) DO UPDATE SET breadths = excluded.breadths`,
    tx,
  );
  await announcePlans(tx);
  log.info({ ...origin, learnt: changed.length, superseded: gone.length }, "learnt which parts of some errors vary");
  return true;
}

async function examineQueue(tx: Transaction, origin: Origin): Promise<void> {
  const inUse = sql`${inQueue(origin)} AND unused_since IS NULL AND examined IS NOT NULL`;
  const rows = await readRows(tx, sql`${inUse} ORDER BY examined, created_at DESC LIMIT ${ROWS_PER_STEP}`);
  const plan = await (await readPlans(tx))(origin);
  const fresh = rows.filter(({ examined }) => !examined);
  const types = new Set(fresh.map(({ errorType }) => errorType));
  const plain = rows.filter(
    (row) => isPlain(row) && row.pattern !== null && types.has(row.errorType) && !plan.changes.has(String(row.groupId)),
  );
  const sighted = groupBy(await countMessages(tx, plain), ({ errorType }) => errorType);
  const overflowed = await sampleOverflow(
    tx,
    fresh.filter(({ part }) => isOverflow(part)),
  );
  const learnt = [...types].flatMap((type) => learnOfType(origin, plan, type, sighted.get(type) ?? [], overflowed));
  const hasChanged = await saveTemplates(tx, origin, plan, types, learnt);

  const ids = (some: CauseRow[]): bigint[] => some.map(({ id }) => id);
  // Rows beyond this step, and those stored while it ran, may fit the new templates too.
  // So may a cause with no message left, whose note or rule should then follow.
  if (hasChanged)
    await execute(
      sql`UPDATE cause c SET examined = false, unused_since = NULL
          WHERE pattern IS NOT NULL AND id IN (
            SELECT id FROM cause WHERE ${inUse} AND examined
            UNION ALL
            SELECT id FROM cause WHERE group_id = ANY (ARRAY(${SPOKEN_OF})) AND ${inQueue(origin)} AND unused_since IS NOT NULL
              AND NOT EXISTS (SELECT FROM cause_link WHERE from_id = group_id))`,
      tx,
    );
  await execute(
    sql`UPDATE cause SET examined = true WHERE id = ANY (${ids(hasChanged ? [...fresh, ...plain] : fresh)}::bigint[])`,
    tx,
  );
  const retired = await refileRows(tx, hasChanged ? plain : plain.filter(({ examined }) => !examined));
  // Some of the overflow may have a template now, or room.
  if (hasChanged || retired > 0) await refileGroups(tx, [overflowGroup(origin)], overflowGroup(origin));
}

/** Examines some of each queue's new causes. False when there were none. */
export async function learnNext(): Promise<boolean> {
  const origins = await query<Origin>(
    sql`SELECT broker, queue FROM cause WHERE examined IS NOT TRUE AND NOT examined AND unused_since IS NULL
          AND reason <> 'scheduled'
        GROUP BY 1, 2 ORDER BY random() LIMIT ${QUEUES_PER_PASS}`,
  );
  for (const origin of origins) await sortIfFree((tx) => examineQueue(tx, origin));
  return origins.length > 0;
}

export function startCauseSorting(): Service {
  let learnAt = 0;
  let hasMoved = false;
  return startSignalledLoop("causes", "causes", async () => {
    const startedAt = performance.now();
    const isResting = startedAt < learnAt;
    const hasLearnt = !isResting && (await learnNext());
    const spentMs = performance.now() - startedAt;
    if (hasLearnt) learnAt = performance.now() + Math.min(Math.max(spentMs * REST_FACTOR, BUSY_MS), LONGEST_REST_MS);
    const outcome = await sortIfFree(refileNext);
    if (outcome === "moved") {
      hasMoved = true;
      return 0;
    }
    // Each move has left two rows in the totals.
    if (hasMoved) await foldTotals();
    hasMoved = false;
    return outcome === "done" && !isResting && !hasLearnt ? pollMs(POLL_MS) : BUSY_MS;
  });
}
