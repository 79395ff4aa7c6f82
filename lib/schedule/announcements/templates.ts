import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { query, queryOne, sql, transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import type { Template, templateSchema } from "./schemas";

export const listTemplates = (): Promise<Template[]> =>
  query<Template>(sql`SELECT id, name, settings FROM announcement_template ORDER BY lower(name)`);

/** Replaces a template of the same name. */
export function saveTemplate(actor: Actor, { name, settings }: z.output<typeof templateSchema>): Promise<Template> {
  return transaction(async (tx) => {
    const saved = await queryOne<Template>(
      sql`INSERT INTO announcement_template (name, settings) VALUES (${name}, ${JSON.stringify(settings)})
          ON CONFLICT (name) DO UPDATE SET settings = excluded.settings RETURNING id, name, settings`,
      tx,
    );
    await recordAudit(actor, { action: "template.save", subject: `template ${name}` }, tx);
    return saved as Template;
  });
}

export function deleteTemplate(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const row = await queryOne<{ name: string }>(
      sql`DELETE FROM announcement_template WHERE id = ${id} RETURNING name`,
      tx,
    );
    if (!row) throw notFound(`Template ${id}`);
    await recordAudit(actor, { action: "template.delete", subject: `template ${row.name}` }, tx);
  });
}
