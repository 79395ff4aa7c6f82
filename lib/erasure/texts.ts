// What people have written or saved: views, notes, rules and announcements.
import { recordAudit } from "@/lib/access/audit";
import { prisma } from "@/lib/db/client";
import { signal } from "@/lib/db/signals";
import { execute, query, sql, type Transaction, takeLock } from "@/lib/db/sql";
import type { Definition, Match } from "@/lib/rules/schemas";
import { holdRetries } from "@/lib/rules/waiting";
import type { Settings } from "@/lib/schedule/announcements/schemas";
import { searchOfView } from "@/lib/search/views";
import type { Cleared, Plan } from "./plan";
import { eraseRecords } from "./records";
import { ERASED, type Values } from "./values";

const TEXT_CONDITIONS = ["routingKey", "messageType", "errorType", "error", "errorRegex"] as const;

/** Undefined when no condition holds a value. */
function matchWithout(match: Match, values: Values): Match | undefined {
  const names = TEXT_CONDITIONS.filter((name) => values.areIn(match[name]));
  const { header } = match;
  const inHeader = header && values.areIn(header.name, header.value);
  if (names.length === 0 && !inHeader) return undefined;
  return {
    ...match,
    ...Object.fromEntries(names.map((name) => [name, ERASED])),
    ...(inHeader && { header: { name: values.blank(header.name), value: ERASED } }),
  };
}

const mentions = ({ title, text, allClearText, routingKey, headers }: Settings, values: Values): boolean =>
  values.areIn(title, text, allClearText, routingKey, JSON.stringify(headers));

/** Its queue and its state are no content, even when they are spelled like a value. */
function isInView({ name, query }: { name: string; query: string }, values: Values): boolean {
  const asked = new URLSearchParams(query);
  for (const key of ["state", "broker", "queue", "exchange", "reason", "sort", "order"]) asked.delete(key);
  return values.areIn(name, String(asked)) || values.areAskedBy(searchOfView(query));
}

export interface Mentions {
  views: bigint[];
  notes: { groupId: bigint; text: string }[];
  rules: { id: bigint; name: string; removed: boolean; definition: Definition }[];
  announcements: string[];
  templates: bigint[];
}

export async function findMentions(values: Values, tx?: Transaction): Promise<Mentions> {
  const db = prisma(tx);
  const rules = (await db.rule.findMany()).map((rule) => ({ ...rule, definition: rule.definition as Definition }));
  return {
    views: (await db.savedView.findMany()).filter((view) => isInView(view, values)).map(({ id }) => id),
    notes: (await db.causeNote.findMany()).filter(({ text }) => values.areIn(text)),
    rules: rules.filter(({ name, definition }) => values.areIn(name) || matchWithout(definition.match, values)),
    announcements: (await db.announcement.findMany())
      .filter(({ settings }) => mentions(settings as Settings, values))
      .map(({ id }) => id),
    templates: (await db.announcementTemplate.findMany())
      .filter(({ name, settings }) => values.areIn(name) || mentions(settings as Settings, values))
      .map(({ id }) => id),
  };
}

export const countMentions = ({ views, notes, rules, announcements, templates }: Mentions): Cleared => ({
  views: views.length,
  notes: notes.length,
  rules: rules.filter(({ removed }) => !removed).length,
  announcements: announcements.length + templates.length,
});

/** A rule that loses a condition is switched off. Dropping the condition instead would set it loose on other messages. */
async function clearRule(
  tx: Transaction,
  actor: string,
  { id, name, definition }: Mentions["rules"][number],
  values: Values,
): Promise<void> {
  const match = matchWithout(definition.match, values);
  await execute(
    sql`UPDATE rule SET name = ${values.blank(name)}, enabled = enabled AND ${!match},
                        definition = ${JSON.stringify({ ...definition, match: match ?? definition.match })}
        WHERE id = ${id}`,
    tx,
  );
  if (match) await holdRetries(tx, String(id));
  const detail = { enabled: match ? false : undefined };
  await recordAudit({ name: actor }, { action: "rule.change", subject: `rule ${id}`, detail }, tx);
  await signal("rules", tx);
}

/** Each goes with all of its messages. Otherwise one that recurs would send its text again. */
async function removeAnnouncements(tx: Transaction, plan: Plan, mentioning: string[]): Promise<number> {
  const locked = await query<{ id: string }>(
    sql`SELECT id FROM announcement a
        WHERE id = ANY (${mentioning}::uuid[])
           OR (id = ANY (${plan.announcements}::uuid[]) AND NOT EXISTS (SELECT FROM announcement_message WHERE announcement_id = a.id))
        ORDER BY id FOR UPDATE`,
    tx,
  );
  const ids = locked.map(({ id }) => id);
  const messages = await prisma(tx).announcementMessage.findMany({ where: { announcementId: { in: ids } } });
  await eraseRecords(
    tx,
    plan.jobId,
    messages.map(({ messageId }) => String(messageId)),
  );
  await prisma(tx).announcement.deleteMany({ where: { id: { in: ids } } });
  return ids.length;
}

export async function clearTexts(tx: Transaction, plan: Plan, values: Values): Promise<Cleared> {
  await takeLock(tx, "rules");
  const found = await findMentions(values, tx);
  const db = prisma(tx);
  await db.savedView.deleteMany({ where: { id: { in: found.views } } });
  await db.announcementTemplate.deleteMany({ where: { id: { in: found.templates } } });
  for (const { groupId, text } of found.notes)
    await db.causeNote.updateMany({ where: { groupId, text }, data: { text: values.blank(text) } });
  for (const rule of found.rules) await clearRule(tx, plan.actor, rule, values);
  const announcements = found.templates.length + (await removeAnnouncements(tx, plan, found.announcements));
  return { ...countMentions(found), announcements };
}
