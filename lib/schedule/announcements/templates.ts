import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { findBroker } from "@/lib/broker/lookup";
import { prisma } from "@/lib/db/client";
import { changeInScope } from "@/lib/db/in-scope";
import { asJson, nullIfMissing } from "@/lib/db/prisma-values";
import { scopeChecked } from "@/lib/db/scoping";
import { query, sql, transaction } from "@/lib/db/sql";
import { refusePlaceholders, withShownHeaders } from "@/lib/masks/headers";
import { callerAsOwner } from "@/lib/schedule/owner";
import { placeDestination, placesOf } from "@/lib/schedule/placement";
import { notFound } from "@/lib/support/errors";
import { extentOf } from "@/lib/support/extent";
import type { Settings, Template, templateSchema } from "./schemas";

export async function listTemplates(actor: Actor): Promise<Template[]> {
  const rows = await query<Template>(sql`SELECT id, name, settings FROM announcement_template ORDER BY lower(name)`);
  const shown = await withShownHeaders(
    actor,
    "templates",
    rows.map(({ settings }) => settings),
  );
  return rows.map((row, index) => ({ ...row, settings: shown[index] as Settings }));
}

/** Replaces a template of the same name that was saved within the same scope. */
export async function saveTemplate(
  actor: Actor,
  { name, settings }: z.output<typeof templateSchema>,
): Promise<Template> {
  refusePlaceholders(actor, settings.headers);
  const broker = findBroker(settings.broker).name;
  const reaches = await placeDestination(settings);
  const extent = extentOf(placesOf({ broker, reaches }));
  const key = { name, owner: callerAsOwner() };
  const data = { settings: asJson(settings), extent: asJson(extent) };
  return scopeChecked(() =>
    transaction(async (tx) => {
      const saved = await prisma(tx).announcementTemplate.upsert({
        where: { name_owner: key },
        create: { ...key, ...data },
        update: data,
      });
      await recordAudit(actor, { action: "template.save", subject: `template ${saved.id}`, extent }, tx);
      return { id: String(saved.id), name: saved.name, settings };
    }),
  );
}

export function deleteTemplate(actor: Actor, id: string): Promise<void> {
  return changeInScope(`Template ${id}`, sql`SELECT FROM announcement_template WHERE id = ${id}`, () =>
    transaction(async (tx) => {
      const row = await prisma(tx)
        .announcementTemplate.delete({ where: { id: BigInt(id) } })
        .catch(nullIfMissing);
      if (!row) throw notFound(`Template ${id}`);
      await recordAudit(actor, { action: "template.delete", subject: `template ${row.id}` }, tx);
    }),
  );
}
