import { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import { type Actor, can, requirePermission } from "@/lib/access/permissions";
import { prisma } from "@/lib/db/client";
import { asJson } from "@/lib/db/prisma-values";
import { scopeChecked } from "@/lib/db/scoping";
import { masksFor } from "@/lib/masks/store";
import { callerScope } from "@/lib/support/caller";
import { conflict, notFound } from "@/lib/support/errors";
import { extentOf } from "@/lib/support/extent";
import { isLimited, type Scope } from "@/lib/support/scope";
import { maySeeSearch } from "./others-searches";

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

/** The search in a view's query. */
export const searchOfView = (query: string): string => new URLSearchParams(query).getAll("q").join(" ");

/** A view whose search the reader may not see is left out whole, since its name often tells as much. */
export async function listViews(reader: Actor): Promise<SavedView[]> {
  const views = await prisma().savedView.findMany({ orderBy: { name: "asc" } });
  const masks = await masksFor(reader);
  return views
    .filter(({ query, actor, unmasked }) =>
      maySeeSearch(reader, masks, { q: searchOfView(query), by: actor, unmasked }),
    )
    .map(({ id, name, query, actor }) => ({ id: String(id), name, query, actor }));
}

/** A team sees the views that its members have saved, and other people's views of one of its queues. */
function extentOfView(query: string): Scope {
  const asked = new URLSearchParams(query);
  return isLimited(callerScope()) ? extentOf() : extentOf([{ broker: asked.get("broker"), queue: asked.get("queue") }]);
}

/** Views are shared by the team. Saving one's own under the same name replaces it. */
export async function saveView(actor: Actor, { name, query }: z.infer<typeof newViewSchema>): Promise<{ id: string }> {
  const find = (): Promise<{ actor: string } | null> => prisma().savedView.findUnique({ where: { name } });
  const existing = await scopeChecked(find);
  if (existing && existing.actor !== actor.name)
    throw conflict(`${(await find())?.actor ?? "Somebody"} already has a view named "${name}".`);
  const extent = asJson(extentOfView(query));
  const unmasked = can(actor, "unmasked");
  const { id } = await scopeChecked(() =>
    prisma().savedView.upsert({
      where: { name },
      create: { name, query, extent, unmasked, actor: actor.name },
      update: { query, extent, unmasked },
    }),
  );
  await recordAudit(actor, { action: "view.save", subject: `view ${id}` });
  return { id: String(id) };
}

export async function removeView(actor: Actor, id: string): Promise<void> {
  const view = await prisma().savedView.findUnique({ where: { id: BigInt(id) } });
  if (!view) throw notFound(`View ${id}`);
  if (view.actor !== actor.name) requirePermission(actor, "settings");
  await scopeChecked(() => prisma().savedView.deleteMany({ where: { id: view.id } }));
  await recordAudit(actor, { action: "view.remove", subject: `view ${view.id}` });
}
