import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { asJson, nullIfMissing } from "@/lib/db/prisma-values";
import { query, sql, transaction } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import type { Template, templateSchema } from "./schemas";

export const listTemplates = (): Promise<Template[]> =>
  query<Template>(sql`SELECT id, name, settings FROM announcement_template ORDER BY lower(name)`);

/** Replaces a template of the same name. */
export function saveTemplate(actor: Actor, { name, settings }: z.output<typeof templateSchema>): Promise<Template> {
  return transaction(async (tx) => {
    const saved = await prisma(tx).announcementTemplate.upsert({
      where: { name },
      create: { name, settings: asJson(settings) },
      update: { settings: asJson(settings) },
    });
    await recordAudit(actor, { action: "template.save", subject: `template ${saved.id}` }, tx);
    return { id: String(saved.id), name: saved.name, settings };
  });
}

export function deleteTemplate(actor: Actor, id: string): Promise<void> {
  return transaction(async (tx) => {
    const row = await prisma(tx)
      .announcementTemplate.delete({ where: { id: BigInt(id) } })
      .catch(nullIfMissing);
    if (!row) throw notFound(`Template ${id}`);
    await recordAudit(actor, { action: "template.delete", subject: `template ${row.id}` }, tx);
  });
}
