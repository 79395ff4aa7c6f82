// Gives each failure its cause. Capture and the refiling of stored records both come through here, so they agree.
import { signal } from "@/lib/db/signals";
import { execute, query, sql, type Transaction, takeLock } from "@/lib/db/sql";
import { loadProtobufTypes } from "@/lib/protobuf/loader";
import { SPOKEN_OF } from "@/lib/records/cause-links";
import { type Cause, type CauseFields, causeOf, type Draft, groupIdOf, inGroup, type Part } from "@/lib/records/draft";
import { hash64 } from "@/lib/records/hashes";
import { SEARCHED_BODY_BYTES } from "@/lib/search/store/document";
import { groupBy, sum } from "@/lib/support/collections";
import { type ContentSource, groupOfPart, inPart, MOST_PARTS, partKey, partWith, readParts } from "./parts";
import { holdPlans, inQueue, type Merge, type Origin, originKey, type Plan, readPlans, type Split } from "./plan";

/** Of the causes that have failed messages or are less than an hour old. Failures past these share the queue's overflow. */
export const MOST_CAUSES = { ofType: 1000, ofQueue: 3000 };

export interface Failed {
  /** With the error's pattern as it is at first sight. */
  fields: CauseFields;
  errorMessage: string | null;
  /** It has a cause of its own already, so another adds nothing to their number. */
  isCounted?: boolean;
}

export interface Filed {
  cause: Cause;
  /** Its cause before any person's merge or split. */
  own: Cause;
  /** There was no time to read which part it belongs to, so it must be filed again. */
  isUnfinished?: boolean;
}

interface Entry<Item> extends Filed {
  item: Item;
  /** No template, merge or split speaks of it. */
  isUnplanned: boolean;
}

export const overflowGroup = (origin: Origin): bigint => hash64(`overflow ${originKey(origin)}`);

/** The row keeps the error's type, since a record has that from nowhere else. */
const inOverflow = (cause: Cause): Cause =>
  inGroup({ ...causeOf({ ...cause, pattern: null }), part: [{ kind: "overflow" }] }, overflowGroup(cause));

function templateFor(fields: Origin & Pick<CauseFields, "errorType" | "pattern">, plan: Plan): string | undefined {
  const template = fields.pattern === null ? undefined : plan.find(fields.errorType, fields.pattern);
  const isKeptApart = template !== undefined && plan.changes.size > 0 && plan.changes.has(String(groupIdOf(fields)));
  return isKeptApart ? undefined : template;
}

function mergeTarget({ into, target }: Merge, { broker, queue }: Origin, plan: Plan): bigint {
  const pattern = target && templateFor({ broker, queue, ...target }, plan);
  return target && pattern ? groupIdOf({ broker, queue, errorType: target.errorType, pattern }) : BigInt(into);
}

/** Follows merges as far as they go. They can lead back, when a cause was merged into one that it later came to stand for. */
function merged(cause: Cause, plan: Plan): Cause {
  const passed = new Set([cause.groupId]);
  let group = cause.groupId;
  for (
    let change = plan.changes.get(String(group));
    change?.kind === "merge";
    change = plan.changes.get(String(group))
  ) {
    const next = mergeTarget(change, cause, plan);
    if (passed.has(next)) break;
    passed.add(next);
    group = next;
  }
  return group === cause.groupId ? cause : inGroup({ ...cause, merged: true }, group);
}

/** Gives each of the parts a group while there is room. Returns the part that each belongs to in the end. */
export async function admitParts(
  tx: Transaction,
  split: Split & { id: string },
  parts: Part[],
): Promise<Map<string, Part>> {
  const wanted = new Map(parts.map((part) => [partKey(part), part]));
  const groupOf = (part: Part): string => String(groupOfPart(split, part));
  async function sortOut(): Promise<string[]> {
    const rows = await query<{ id: string }>(sql`SELECT to_id AS id FROM cause_link WHERE change_id = ${split.id}`, tx);
    const groups = new Set(rows.map(({ id }) => id));
    for (const [key, part] of wanted) {
      const isFull = part.kind === "value" && groups.size >= MOST_PARTS && !groups.has(groupOf(part));
      if (isFull) wanted.set(key, partWith(split.by, "other"));
      groups.add(groupOf(wanted.get(key) as Part));
    }
    return [...groups].slice(rows.length);
  }
  if ((await sortOut()).length === 0) return wanted;
  // Otherwise two workers could each give the last place to another value.
  await takeLock(tx, `split ${split.id}`);
  for (const part of parts) wanted.set(partKey(part), part);
  await execute(
    sql`INSERT INTO cause_link (from_id, to_id, change_id) SELECT ${split.of}, unnest(${await sortOut()}::bigint[]), ${split.id}`,
    tx,
  );
  return wanted;
}

async function applySplits<Item extends Failed>(
  tx: Transaction,
  entries: Entry<Item>[],
  plan: Plan,
  source: ContentSource<Item>,
  passed: string[] = [],
): Promise<void> {
  for (const [group, members] of groupBy(entries, ({ cause }) => cause.groupId)) {
    const split = plan.changes.get(String(group));
    if (split?.kind !== "split" || passed.includes(split.id)) continue;
    const parts = await readParts(
      split.by,
      members.map(({ item }) => item),
      source,
    );
    const admitted = await admitParts(
      tx,
      split,
      parts.filter((part) => part !== undefined),
    );
    const causes = new Map<string, Cause>();
    for (const [index, entry] of members.entries()) {
      const part = parts[index] && admitted.get(partKey(parts[index]));
      entry.isUnfinished = !part;
      if (!part) continue;
      const key = `${entry.cause.id} ${partKey(part)}`;
      entry.cause = causes.get(key) ?? merged(inPart(entry.cause, split, part), plan);
      causes.set(key, entry.cause);
    }
    await applySplits(
      tx,
      members.filter(({ isUnfinished }) => !isUnfinished),
      plan,
      source,
      [...passed, split.id],
    );
  }
}

/** Two workers may each take the last places, so a queue can pass its limit by a batch for each. */
async function applyLimit(tx: Transaction, origin: Origin, fresh: Entry<Failed>[]): Promise<void> {
  const rows = await query<{ errorType: string | null; n: number }>(
    sql`SELECT error_type AS "errorType", count(DISTINCT group_id)::int AS n FROM cause
        WHERE ${inQueue(origin)} AND unused_since IS NULL AND part IS NULL
          AND (created_at > now() - interval '1 hour'
               OR id IN (SELECT cause_id FROM message_count WHERE state = 'failed' GROUP BY 1 HAVING sum(n) > 0))
        GROUP BY 1`,
    tx,
  );
  // A rule or a note must find its cause, however many others there are.
  const spokenOf = new Set(
    (await query<{ id: string }>(sql`SELECT * FROM (${SPOKEN_OF}) s (id)`, tx)).map(({ id }) => id),
  );
  const ofType = new Map(rows.map(({ errorType, n }) => [errorType, n]));
  let ofQueue = sum([...ofType.values()]);
  const overflows = new Map<bigint, Cause>();
  // The larger first, so that a recurring error gets the last place rather than a stray one.
  for (const members of [...groupBy(fresh, ({ cause }) => cause.groupId).values()].sort(
    (a, b) => b.length - a.length,
  )) {
    const { errorType, groupId } = members[0].cause;
    const taken = ofType.get(errorType) ?? 0;
    if ((taken < MOST_CAUSES.ofType && ofQueue < MOST_CAUSES.ofQueue) || spokenOf.has(String(groupId))) {
      ofType.set(errorType, taken + 1);
      ofQueue++;
      continue;
    }
    for (const entry of members) {
      const cause = inOverflow(entry.cause);
      entry.cause = overflows.get(cause.id) ?? cause;
      overflows.set(cause.id, entry.cause);
    }
  }
  if (overflows.size === 0) return;
  await execute(
    sql`UPDATE cause SET examined = false
        WHERE id IN (SELECT id FROM cause WHERE id = ANY (${[...overflows.keys()]}::bigint[]) AND examined FOR UPDATE SKIP LOCKED)`,
    tx,
  );
}

async function admitGroups(tx: Transaction, entries: Entry<Failed>[]): Promise<void> {
  const unused = new Set(entries.map(({ cause }) => cause.groupId));
  const inUse = await query<{ id: string }>(
    sql`SELECT DISTINCT group_id AS id FROM cause WHERE group_id = ANY (${[...unused]}::bigint[]) AND unused_since IS NULL`,
    tx,
  );
  for (const { id } of inUse) unused.delete(BigInt(id));
  if (unused.size === 0) return;
  const limited = entries.filter(
    ({ cause, item, isUnplanned }) =>
      unused.has(cause.groupId) && isUnplanned && !item.isCounted && (cause.errorType ?? cause.pattern) !== null,
  );
  for (const fresh of groupBy(limited, ({ cause }) => originKey(cause)).values())
    await applyLimit(tx, fresh[0].cause, fresh);
  // A group that gets a message again has not gone into another after all.
  await execute(sql`DELETE FROM cause_link WHERE from_id = ANY (${[...unused]}::bigint[]) AND change_id IS NULL`, tx);
  await signal("causes", tx);
}

/** The result is in the same order. The caller stores the causes' rows, within `tx`. Without a `source`, nothing is split. */
export async function fileFailures<Item extends Failed>(
  tx: Transaction,
  items: Item[],
  source?: ContentSource<Item>,
): Promise<Filed[]> {
  if (items.length === 0) return [];
  await holdPlans(tx);
  const planOf = await readPlans(tx);
  const entries = new Array<Entry<Item>>(items.length);
  const byPlan = new Map<Plan, Entry<Item>[]>();
  // The failures of a flood share their fields, so each set of those is looked at once.
  for (const [fields, indexes] of groupBy(items.keys(), (index) => (items[index] as Item).fields)) {
    const plan = await planOf(fields);
    const template = templateFor(fields, plan);
    const own = causeOf({ ...fields, pattern: template ?? fields.pattern });
    const cause = merged(own, plan);
    const isUnplanned = template === undefined && !plan.changes.has(String(own.groupId));
    const changed = byPlan.get(plan) ?? [];
    if (plan.changes.size > 0) byPlan.set(plan, changed);
    for (const index of indexes) {
      entries[index] = { item: items[index] as Item, own, cause, isUnplanned };
      changed.push(entries[index]);
    }
  }
  if (source) for (const [plan, changed] of byPlan) await applySplits(tx, changed, plan, source);
  await admitGroups(tx, entries);
  return entries;
}

/** Sets each draft's cause, also anew when a transaction runs again. Returns the drafts that must be filed again later. */
export async function fileDrafts(tx: Transaction, drafts: Draft[]): Promise<Set<Draft>> {
  const items = drafts.map((draft) => {
    draft.firstSight ??= draft.cause;
    return { draft, fields: draft.firstSight, errorMessage: draft.errorMessage };
  });
  const filed = await fileFailures(tx, items, async (wanted, take) => {
    const typesOf = await loadProtobufTypes(tx);
    for (const [id, { draft }] of wanted.entries()) {
      const { properties, body } = draft.arrival;
      take({
        id,
        at: 0,
        cause: { facts: [], errorType: null, pattern: [], protobufTypes: typesOf(draft.cause.queue) },
        routingKey: draft.routingKey,
        messageId: draft.amqpId === null ? null : Buffer.from(draft.amqpId),
        errorMessage: null,
        hasFramework: draft.framework !== null,
        size: body.length,
        properties,
        body: body.subarray(0, SEARCHED_BODY_BYTES),
      });
    }
  });
  for (const [index, draft] of drafts.entries()) draft.cause = (filed[index] as Filed).cause;
  return new Set(drafts.filter((_, index) => filed[index]?.isUnfinished));
}
