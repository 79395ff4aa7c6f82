import { z } from "zod";
import { unnarrowed } from "@/lib/db/scoping";
import { allOf, query, type Sql, sql } from "@/lib/db/sql";
import { idSchema, instant } from "@/lib/support/schemas";

export const auditFilterSchema = z.object({
  q: z.string().max(200).optional(),
  actor: z.string().max(250).optional(),
  /** A whole action such as `user.add`, or its noun alone. */
  action: z.string().max(100).optional(),
  from: instant.optional(),
  to: instant.optional(),
});

export const auditQuerySchema = auditFilterSchema.extend({
  limit: z.coerce.number().int().min(1).max(1000).default(100),
  cursor: idSchema.optional(),
});

export type AuditFilter = z.infer<typeof auditFilterSchema>;

export interface AuditRecord {
  id: string;
  at: string;
  actor: string;
  action: string;
  subject: string;
  detail: Record<string, unknown>;
}

export interface AuditPage {
  items: AuditRecord[];
  nextCursor: string | null;
}

/** A number matches whole, so that `message 12` does not find message 120. */
function mentions(word: string): Sql {
  const text = sql`concat_ws(' ', actor, action, subject, detail::text)`;
  return /^\d+$/.test(word) ? sql`${text} ~ ${`\\m${word}\\M`}` : sql`strpos(lower(${text}), lower(${word})) > 0`;
}

/** Newest first. */
export async function searchAudit(search: z.infer<typeof auditQuerySchema>): Promise<AuditPage> {
  const { q = "", actor, action, from, to, cursor, limit } = search;
  const conditions = q.split(/\s+/).filter(Boolean).map(mentions);
  if (actor) conditions.push(sql`actor = ${actor}`);
  if (action) conditions.push(sql`(action = ${action} OR starts_with(action, ${`${action}.`}))`);
  if (from) conditions.push(sql`at >= ${new Date(from)}`);
  if (to) conditions.push(sql`at < ${new Date(to)}`);
  if (cursor) conditions.push(sql`id < ${cursor}`);
  const rows = await query<Omit<AuditRecord, "at"> & { at: Date }>(sql`
    SELECT id, at, actor, action, subject, detail FROM audit
    WHERE ${allOf(conditions)} ORDER BY id DESC LIMIT ${limit + 1}`);
  const items = rows.slice(0, limit).map((row) => ({ ...row, at: row.at.toISOString() }));
  return { items, nextCursor: rows.length > limit ? (items.at(-1)?.id ?? null) : null };
}

/** Hops along the index from one action to the next, so its cost does not grow with the log. They name no queue. */
export async function listAuditActions(): Promise<string[]> {
  const log = unnarrowed("audit");
  const rows = await query<{ action: string }>(sql`
    WITH RECURSIVE seen AS (
      SELECT min(action) AS action FROM ${log}
      UNION ALL
      SELECT (SELECT min(action) FROM ${log} WHERE action > seen.action) FROM seen WHERE seen.action IS NOT NULL
    )
    SELECT action FROM seen WHERE action IS NOT NULL`);
  return rows.map((row) => row.action);
}
