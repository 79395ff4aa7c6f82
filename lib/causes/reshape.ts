// A person's merges and splits. Each is kept as a change to its queue's plan, and the stored records then follow it.

import { randomUUID } from "node:crypto";
import { recordAudit } from "@/lib/access/audit";
import { plainField } from "@/lib/access/audit-terms";
import { type Actor, can, requirePermission } from "@/lib/access/permissions";
import { placesOf } from "@/lib/codec/placeholders";
import { changeInScope } from "@/lib/db/in-scope";
import { execute, query, queryOne, queryRow, sql, type Transaction } from "@/lib/db/sql";
import { insertCauses } from "@/lib/lifecycle/arrivals";
import { recordWatching } from "@/lib/masks/reveal";
import { CAUSE_OF_RULE, currentCause, followCauses, followed } from "@/lib/records/cause-links";
import type { Part } from "@/lib/records/draft";
import { candidates, matches, withFilter } from "@/lib/records/filter";
import { type Lens, readLens, seesAll } from "@/lib/search/lens";
import { lensOfOthers } from "@/lib/search/reveals";
import { seenThrough } from "@/lib/search/store/seen";
import { placeNamed } from "@/lib/search/syntax";
import { groupBy, sum } from "@/lib/support/collections";
import { conflict, invalid, notFound, Problem } from "@/lib/support/errors";
import { log } from "@/lib/support/log";
import { admitParts } from "./filing";
import { changeCauses } from "./ownership";
import { describeParts, dividerName, inPart, MOST_PARTS, partKey, partOfDocument, readParts } from "./parts";
import {
  announcePlans,
  type Divider,
  inQueue,
  type Merge,
  type Origin,
  originKey,
  type Split,
  seizePlans,
} from "./plan";
import { refileGroups, refileNext, sortInTurn, storedContent } from "./refiling";
import { type CauseRow, isOverflow, isPlain, readRows, TITLE_FIRST } from "./rows";
import type { MergeRequest, SplitPreview, SplitRequest } from "./schemas";
import { seesValue, titleInWords, withShownTitle } from "./titles";

const MOST_CHANGES = 500;
const SAMPLE = 1000;
/** A request moves records for this long, which is enough for most causes. The worker moves the rest. */
const MOVING_MS = 2000;

/** The row that names the cause which an id has become. */
async function readWhole(tx: Transaction | undefined, asked: string): Promise<CauseRow> {
  const { id, successors } = await currentCause(asked, tx);
  const [row] = await readRows(
    tx,
    sql`group_id = ANY (${[id, ...successors]}::bigint[]) ORDER BY ${TITLE_FIRST} LIMIT 1`,
  );
  if (!row) throw notFound(`Cause ${asked}`);
  if (successors.length > 0) throw conflict(`Cause ${asked} has been split. Name one of its parts instead.`);
  if (isOverflow(row.part)) throw conflict("The errors past a queue's limit of causes cannot be merged or split.");
  return row;
}

/** A rule that names one of these causes would take the others' messages too. */
async function guardRules(tx: Transaction, actor: Actor, groups: string[]): Promise<void> {
  if (can(actor, "rules")) return;
  const named = sql`SELECT ${CAUSE_OF_RULE} FROM rule WHERE NOT removed`;
  if (await queryOne(sql`SELECT FROM (${followed(named)}) f WHERE id = ANY (${groups}::bigint[]) LIMIT 1`, tx))
    throw new Problem(403, 'A rule names one of these causes, so joining them needs the "Rules" permission.');
}

async function addChange(tx: Transaction, actor: Actor, origin: Origin, definition: Merge | Split): Promise<string> {
  const { n } = await queryRow<{ n: number }>(
    sql`SELECT count(*)::int AS n FROM cause_change WHERE ${inQueue(origin)}`,
    tx,
  );
  if (n >= MOST_CHANGES) throw conflict(`A queue can have ${MOST_CHANGES} merges and splits at most. Undo some first.`);
  const { id } = await queryRow<{ id: string }>(
    sql`INSERT INTO cause_change (broker, queue, definition, actor)
        VALUES (${origin.broker}, ${origin.queue}, ${JSON.stringify(definition)}, ${actor.name}) RETURNING id`,
    tx,
  );
  return id;
}

async function changePlans<T>(change: (tx: Transaction) => Promise<T>): Promise<T> {
  const result = await sortInTurn(async (tx) => {
    await seizePlans(tx);
    const changed = await change(tx);
    await announcePlans(tx);
    return changed;
  });
  try {
    for (
      const until = performance.now() + MOVING_MS;
      performance.now() < until && (await sortInTurn(refileNext)) === "moved";
    );
  } catch (error) {
    log.warn({ error }, "leaving it to the worker to move the messages of a changed cause");
  }
  return result;
}

/** The first cause gives the result its id and its title. */
export const mergeCauses = (actor: Actor, { ids }: MergeRequest): Promise<{ id: string; change: string }> =>
  changeCauses(ids, "reshape", () => merge(actor, ids));

function merge(actor: Actor, ids: string[]): Promise<{ id: string; change: string }> {
  return changePlans(async (tx) => {
    const rows = new Map<string, CauseRow>();
    for (const id of ids) await readWhole(tx, id).then((row) => rows.set(String(row.groupId), row));
    const [target, ...others] = [...rows.values()] as [CauseRow, ...CauseRow[]];
    if (others.length === 0) throw invalid("ids", "These are one cause already.");
    if (others.some((row) => originKey(row) !== originKey(target)))
      throw invalid("ids", "Only causes of the same queue can be merged.");
    await guardRules(tx, actor, [...rows.keys()]);
    const [into, ...from] = [...rows.keys()] as [string, ...string[]];
    const { errorType, pattern } = target;
    const titles = others.map(titleInWords);
    const change = await addChange(tx, actor, target, {
      kind: "merge",
      from,
      into,
      titles,
      target: isPlain(target) ? { errorType, pattern } : undefined,
    });
    await execute(
      sql`INSERT INTO cause_link (from_id, to_id, change_id) SELECT unnest(${from}::bigint[]), ${into}, ${change}`,
      tx,
    );
    await refileGroups(tx, from);
    await recordAudit(
      actor,
      { action: "cause.merge", subject: `cause ${into}`, detail: { change, from }, about: [target] },
      tx,
    );
    return { id: into, change };
  });
}

function dividerOf(actor: Actor, { pattern }: CauseRow, { field, place }: SplitRequest): Divider {
  if (field !== undefined) {
    requirePermission(actor, "bodies");
    if (placeNamed(field)) return { field };
    throw invalid("field", `"${field}" names no field. Write it as in a search, such as body.depot or header.tenant.`);
  }
  const places = placesOf(pattern ?? "").length;
  if (pattern && place && place <= places) return { pattern, place };
  throw invalid(
    "place",
    places ? `The placeholders of this cause are numbered 1 to ${places}.` : "This cause has no placeholder.",
  );
}

/** Whether the lens hides what some of the messages have in that field or place. */
async function hidesValues(tx: Transaction, by: Divider, sample: { id: string }[], lens: Lens): Promise<boolean> {
  if (seesAll(lens)) return false;
  let isHidden = "field" in by && lens.masks.hidesNamed(by.field);
  await storedContent(tx)(sample, (stored) => {
    const seen = isHidden ? stored : seenThrough(lens, stored);
    const part = seen === stored ? undefined : partOfDocument(by, stored);
    isHidden ||= part?.kind === "value" && !seesValue(part, { stored, seen });
  });
  return isHidden;
}

/** Which messages share a part would tell which share a value, even with the value left out. */
function refuseHidden(by: Divider): never {
  const [input, name] = "field" in by ? ["field", by.field] : ["place", "This placeholder"];
  throw new Problem(403, `${name} holds values that are hidden from you, so you cannot split by it.`, input);
}

/** The parts of the cause's newest messages, largest first. */
async function sampleParts(actor: Actor, { groupId }: CauseRow, by: Divider): Promise<{ part: Part; count: number }[]> {
  const others = await lensOfOthers(actor);
  return withFilter({ cause: String(groupId), state: "any" }, actor, async (open) => {
    const filter = await open.compile();
    const sample = await query<{ id: string; errorMessage: string | null }>(
      sql`SELECT m.id, p.error_message AS "errorMessage"
          FROM (SELECT id, attempts FROM ${candidates(filter)} WHERE ${matches(filter)}
                ORDER BY state = 'failed' DESC, id DESC LIMIT ${SAMPLE}) m,
            LATERAL (SELECT error_message FROM payload WHERE message_id = m.id AND attempt = m.attempts OFFSET 0) p`,
      filter.tx,
    );
    if (await hidesValues(filter.tx, by, sample, open.search.lens)) refuseHidden(by);
    if (await hidesValues(filter.tx, by, sample, others)) await recordWatching(actor, `parts of cause ${groupId}`);
    const parts = (await readParts(by, sample, storedContent(filter.tx))).filter((part) => part !== undefined);
    return [...groupBy(parts, partKey).values()]
      .map((alike) => ({ part: alike[0], count: alike.length }))
      .sort((a, b) => b.count - a.count || partKey(a.part).localeCompare(partKey(b.part)));
  });
}

export async function previewSplit(actor: Actor, id: string, request: SplitRequest): Promise<SplitPreview> {
  const row = await readWhole(undefined, id);
  const by = dividerOf(actor, row, request);
  const parts = await sampleParts(actor, row, by);
  const shown = "place" in by ? await withShownTitle({ ...by, groupId: row.groupId }, await readLens(actor)) : by;
  return {
    sampled: sum(parts.map(({ count }) => count)),
    values: parts.length,
    mostParts: MOST_PARTS,
    items: parts.slice(0, MOST_PARTS).map(({ part, count }) => ({
      part: describeParts([{ ...part, by: dividerName(shown) }], actor) as string,
      count,
    })),
  };
}

/** Returns the parts that the newest messages fall into, largest first. Later values get a part while there is room. */
export const splitCause = (
  actor: Actor,
  id: string,
  request: SplitRequest,
): Promise<{ ids: string[]; change: string }> => changeCauses([id], "reshape", () => divide(actor, id, request));

async function divide(actor: Actor, id: string, request: SplitRequest): Promise<{ ids: string[]; change: string }> {
  const row = await readWhole(undefined, id);
  const by = dividerOf(actor, row, request);
  const parts = (await sampleParts(actor, row, by)).map(({ part }) => part);
  if (parts.length === 0) throw conflict("This cause has no stored message to split.");
  return changePlans(async (tx) => {
    if ((await readWhole(tx, id)).groupId !== row.groupId)
      throw conflict("This cause has just changed. Look at it again.");
    const split: Split = { kind: "split", of: String(row.groupId), by, salt: randomUUID() };
    const change = await addChange(tx, actor, row, split);
    const admitted = await admitParts(tx, { ...split, id: change }, parts);
    const causes = [...groupBy(admitted.values(), partKey).values()].map(([part]) => inPart(row, split, part));
    await insertCauses(
      tx,
      causes.map((cause) => ({ cause })),
    );
    await refileGroups(tx, [split.of]);
    await recordAudit(
      actor,
      {
        action: "cause.split",
        subject: `cause ${split.of}`,
        detail: { change, by: "field" in by ? plainField(by.field) : `placeholder ${by.place}` },
        about: [row],
      },
      tx,
    );
    return { ids: causes.map(({ groupId }) => String(groupId)), change };
  });
}

/** The ids of the parts then lead to the whole. */
async function rejoin(tx: Transaction, actor: Actor, change: string, { of }: Split): Promise<void> {
  const links = await query<{ id: string }>(
    sql`DELETE FROM cause_link WHERE change_id = ${change} RETURNING to_id AS id`,
    tx,
  );
  const parts = links.map(({ id }) => id);
  const later = await queryOne(
    sql`SELECT FROM cause_link WHERE change_id IS NOT NULL AND (from_id = ANY (${parts}::bigint[]) OR to_id = ANY (${parts}::bigint[]))`,
    tx,
  );
  if (later) throw conflict("A part of this cause has been merged or split since. Undo that first.");
  // With the links to them gone, this finds only the rules that name a part, and not those that name the whole.
  await guardRules(tx, actor, parts);
  await execute(sql`INSERT INTO cause_link (from_id, to_id) SELECT unnest(${parts}::bigint[]), ${of}`, tx);
}

/** Returns the cause that was split, or the one that the others were merged into. */
export const undoChange = (actor: Actor, change: string): Promise<{ id: string }> =>
  changeInScope(`Merge or split ${change}`, sql`SELECT FROM cause_change WHERE id = ${change}`, () =>
    undo(actor, change),
  );

function undo(actor: Actor, change: string): Promise<{ id: string }> {
  return changePlans(async (tx) => {
    const found = await queryOne<Origin & { definition: Merge | Split }>(
      sql`SELECT broker, queue, definition FROM cause_change WHERE id = ${change}`,
      tx,
    );
    if (!found) throw notFound(`Merge or split ${change}`);
    const { definition } = found;
    const [id, revived] =
      definition.kind === "merge" ? [definition.into, definition.from] : [definition.of, [definition.of]];
    await refileGroups(tx, await followCauses(revived, tx));
    if (definition.kind === "split") await rejoin(tx, actor, change, definition);
    await execute(sql`DELETE FROM cause_change WHERE id = ${change}`, tx);
    // A template may have come to stand for them in the meantime. And they are not new, so no alert should say so.
    await execute(
      sql`WITH revived AS (UPDATE cause SET examined = false, unused_since = NULL WHERE group_id = ANY (${revived}::bigint[]))
          INSERT INTO alert_cause (group_id, queue, in_flood, seen_at)
          SELECT unnest(${revived}::bigint[]), ${found.queue ?? ""}, true, 'epoch' ON CONFLICT DO NOTHING`,
      tx,
    );
    await recordAudit(
      actor,
      { action: `cause.un${definition.kind}`, subject: `cause ${id}`, detail: { change }, about: [found] },
      tx,
    );
    return { id };
  });
}
