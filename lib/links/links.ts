import { type Actor, requirePermission } from "@/lib/access/permissions";
import { hasPlaceholder } from "@/lib/masks/placeholders";
import { readFields } from "@/lib/records/fields";
import { type Item, readItems } from "@/lib/records/items";
import { findSharedIds } from "@/lib/records/shared-ids";
import type { RecordFields } from "@/lib/search/field-values";
import { notFound } from "@/lib/support/errors";
import { wildcard } from "@/lib/support/wildcard";
import { listTemplates } from "./manage";
import { type Fact, type FilledTemplate, factNamed, fillTemplate } from "./templates";

export interface MessageLink extends FilledTemplate {
  name: string;
}

function factsOf(item: Item, fields: RecordFields | undefined): Record<Fact, string | null | undefined> {
  const ids = findSharedIds((field) => fields?.scalars(field) ?? []);
  const idOf = (kind: string): string | undefined => ids.find((id) => id.kind === kind)?.value;
  return {
    correlationId: idOf("correlation"),
    conversationId: idOf("conversation"),
    traceId: idOf("trace"),
    queue: item.originQueue,
    key: item.routingKey,
    type: item.messageType,
  };
}

/** The links that the templates give a record's latest arrival. */
export async function readLinks(id: string, actor: Actor): Promise<MessageLink[]> {
  requirePermission(actor, "list");
  const [[item], all] = await Promise.all([readItems([id], actor), listTemplates()]);
  if (!item) throw notFound(`Message ${id}`);
  const { originQueue } = item;
  const templates = all.filter(({ queue }) => queue === null || (originQueue !== null && wildcard(queue)(originQueue)));
  if (templates.length === 0) return [];

  const [fields] = (await readFields([id], actor)).values();
  const facts = factsOf(item, fields);
  function valuesOf(name: string): string[] {
    const fact = factNamed(name);
    return fact ? [facts[fact] ?? ""].filter((value) => !hasPlaceholder(value)) : (fields?.scalars(name) ?? []);
  }
  return templates.flatMap(({ name, url }) => fillTemplate(url, valuesOf).map((filled) => ({ name, ...filled })));
}
