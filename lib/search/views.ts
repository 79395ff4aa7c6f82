import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { conflict, notFound } from "@/lib/support/errors";

export const newViewSchema = z.strictObject({
  name: z.string().trim().min(1, "Give the view a name.").max(80),
  /** The grid's query string, without the question mark. */
  query: z.string().max(4000),
});

export interface SavedView {
  id: string;
  name: string;
  query: string;
  actor: string;
}

export async function listViews(): Promise<SavedView[]> {
  const views = await prisma().savedView.findMany({ orderBy: { name: "asc" } });
  return views.map((view) => ({ ...view, id: String(view.id) }));
}

/** Views are shared by the team. Saving one's own under the same name replaces it. */
export async function saveView(actor: Actor, { name, query }: z.infer<typeof newViewSchema>): Promise<{ id: string }> {
  const existing = await prisma().savedView.findUnique({ where: { name } });
  if (existing && existing.actor !== actor.name)
    throw conflict(`${existing.actor} already has a view named "${name}".`);
  const { id } = await prisma().savedView.upsert({
    where: { name },
    create: { name, query, actor: actor.name },
    update: { query },
  });
  await recordAudit(actor, { action: "view.save", subject: `view ${name}` });
  return { id: String(id) };
}

export async function removeView(actor: Actor, id: string): Promise<void> {
  const view = await prisma().savedView.findUnique({ where: { id: BigInt(id) } });
  if (!view) throw notFound(`View ${id}`);
  if (view.actor !== actor.name) requirePermission(actor, "settings");
  await prisma().savedView.deleteMany({ where: { id: view.id } });
  await recordAudit(actor, { action: "view.remove", subject: `view ${view.name}` });
}
