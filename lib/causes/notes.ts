// A note stays under the id that it was written for, and shows on every cause that this id leads to.
// So a merge shows the notes of all its causes, each part of a split shows that of the whole, and an undo loses none.

import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { execute, query, queryOne, sql, type Transaction, transaction } from "@/lib/db/sql";
import { currentCause, followed } from "@/lib/records/cause-links";
import type { Part } from "@/lib/records/draft";
import { type Lens, readLens, seesAll, seesBodies } from "@/lib/search/lens";
import { groupBy } from "@/lib/support/collections";
import { notFound } from "@/lib/support/errors";
import { changeCauses } from "./ownership";
import { describeParts, dividerName } from "./parts";
import type { Merge, Split } from "./plan";
import { isOverflow, TITLE_FIRST } from "./rows";
import type { CauseChange, Group } from "./schemas";
import { auditTitles, readTitles, titleInWords, withShownTitle, withShownTitles } from "./titles";

type Note = NonNullable<Group["note"]>;

interface StoredNote {
  shownOn: string;
  writtenFor: string;
  text: string;
  actor: string;
  changedAt: Date;
  replaces: string[];
}

/** Newest first. */
const notesReaching = (groupIds: string[], tx?: Transaction): Promise<StoredNote[]> =>
  query(
    sql`SELECT f.id AS "shownOn", n.group_id AS "writtenFor", text, actor, changed_at AS "changedAt", replaces
        FROM (${followed(sql`SELECT group_id FROM cause_note`)}) f JOIN cause_note n ON n.group_id = f.origin
        WHERE f.id = ANY (${groupIds}::bigint[]) ORDER BY changed_at DESC, n.group_id`,
    tx,
  );

export async function readNotes(groupIds: string[]): Promise<Map<string, Note>> {
  const notes = new Map<string, Note>();
  if (groupIds.length === 0) return notes;
  for (const [id, all] of groupBy(await notesReaching(groupIds), ({ shownOn }) => shownOn)) {
    const isReplaced = ({ writtenFor, changedAt }: StoredNote): boolean =>
      all.some((other) => other.replaces.includes(writtenFor) && other.changedAt >= changedAt);
    const shown = all.filter((note) => note.text !== "" && !isReplaced(note));
    const text = [...new Set(shown.map((note) => note.text))].join("\n");
    if (shown[0]) notes.set(id, { text, actor: shown[0].actor, changedAt: shown[0].changedAt.toISOString() });
  }
  return notes;
}

export interface CauseSummary extends Pick<Group, "broker" | "queue" | "errorType" | "pattern" | "part" | "note"> {
  /** The cause that the id which was asked for has become. */
  id: string;
  /** The causes that it was divided into. A filter for its id selects them all. */
  successors: string[];
  /** The merges and splits that made it, or that divided it. Newest first. */
  changes: CauseChange[];
}

/** A merge keeps the titles that its causes had, whole. Whoever does not see everything gets them from the causes instead. */
async function mergedTitles({ from, titles }: Merge, lens: Lens): Promise<string[]> {
  if (seesAll(lens)) return titles;
  return (await withShownTitles(await readTitles(from), lens)).map(titleInWords);
}

async function dividerShown({ of, by }: Split, lens: Lens): Promise<string | null> {
  if ("field" in by) return seesBodies(lens) ? by.field : null;
  return dividerName(await withShownTitle({ ...by, groupId: of }, lens));
}

async function readChanges(id: string, lens: Lens): Promise<CauseChange[]> {
  const rows = await query<{ id: string; definition: Merge | Split; actor: string; at: Date }>(
    sql`SELECT id, definition, actor, created_at AS at FROM cause_change
        WHERE id IN (SELECT l.change_id FROM (${followed(sql`SELECT to_id FROM cause_link WHERE change_id IS NOT NULL`)}) f
                     JOIN cause_link l ON l.to_id = f.origin AND l.change_id IS NOT NULL WHERE f.id = ${id} OR l.from_id = ${id})
        ORDER BY id DESC`,
  );
  const changes: CauseChange[] = [];
  for (const { definition, at, ...row } of rows) {
    const isMerge = definition.kind === "merge";
    changes.push({
      ...row,
      at: at.toISOString(),
      kind: definition.kind,
      merged: isMerge ? await mergedTitles(definition, lens) : [],
      by: isMerge ? null : await dividerShown(definition, lens),
    });
  }
  return changes;
}

export async function readCause(asked: string, actor: Actor): Promise<CauseSummary> {
  const { id, successors } = await currentCause(asked);
  const stored = await queryOne<Pick<Group, "broker" | "queue" | "errorType" | "pattern"> & { part: Part[] | null }>(
    sql`SELECT broker, queue, error_type AS "errorType", pattern, part FROM cause c
        WHERE group_id = ANY (${[id, ...successors]}::bigint[]) ORDER BY group_id <> ${id}, ${TITLE_FIRST} LIMIT 1`,
  );
  if (!stored) throw notFound(`Cause ${asked}`);
  await auditTitles(actor, [{ ...stored, groupId: id }], `cause ${id}`);
  const lens = await readLens(actor);
  const { groupId, ...cause } = await withShownTitle({ ...stored, groupId: id }, lens);
  return {
    id,
    ...cause,
    errorType: isOverflow(cause.part) ? null : cause.errorType,
    part: describeParts(cause.part, actor),
    note: (await readNotes([id])).get(id) ?? null,
    successors,
    changes: await readChanges(id, lens),
  };
}

/** A note stays with its cause, also for the next time it occurs. An empty text removes it. */
export const writeNote = (actor: Actor, asked: string, text: string): Promise<void> =>
  changeCauses([asked], "note", () => saveNote(actor, asked, text));

async function saveNote(actor: Actor, asked: string, text: string): Promise<void> {
  const { id, broker, queue } = await readCause(asked, actor);
  await transaction(async (tx) => {
    const replaces = (await notesReaching([id], tx)).flatMap(({ writtenFor }) => (writtenFor === id ? [] : writtenFor));
    await execute(
      text === "" && replaces.length === 0
        ? sql`DELETE FROM cause_note WHERE group_id = ${id}`
        : sql`INSERT INTO cause_note (group_id, text, actor, changed_at, replaces) VALUES (${id}, ${text}, ${actor.name}, now(), ${replaces}::bigint[])
              ON CONFLICT (group_id) DO UPDATE SET text = excluded.text, actor = excluded.actor, changed_at = now(), replaces = excluded.replaces`,
      tx,
    );
    await recordAudit(
      actor,
      { action: "cause.note", subject: `cause ${id}`, about: [{ broker, queue }], detail: { characters: text.length } },
      tx,
    );
  });
}
