// Apart from lib/masks, which the search index reads: a change here concerns that index.
import { recordAudit } from "@/lib/access/audit";
import type { Actor } from "@/lib/access/permissions";
import { signal } from "@/lib/db/signals";
import { type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { loadMasks, storeMasks } from "@/lib/masks/store";
import { masksSchema } from "./schema";

export interface MaskSettings {
  fields: string[];
}

export const readMaskSettings = async (): Promise<MaskSettings> => ({ fields: (await loadMasks()).fields });

async function change(tx: Transaction, actor: Actor, next: (fields: string[]) => string[]): Promise<MaskSettings> {
  await takeLock(tx, "masks");
  const before = await loadMasks(tx);
  const wanted = masksSchema.parse({ fields: next(before.fields) }).fields;
  // Case does not matter in a mask, so the first spelling stays.
  const fields = wanted.filter(
    (field, at) => wanted.findIndex((one) => one.toLowerCase() === field.toLowerCase()) === at,
  );
  if (fields.join("\0") === before.fields.join("\0")) return { fields };

  await storeMasks(fields, before.revision + 1, tx);
  // An idle worker would take half a minute to notice that the index must be made again.
  await signal("search", tx);
  const added = fields.filter((field) => !before.fields.includes(field));
  const removed = before.fields.filter((field) => !fields.includes(field));
  await recordAudit(actor, { action: "masks.change", subject: "masks", detail: { added, removed } }, tx);
  return { fields };
}

/** `next` gets the masks as they are now, so that adding or removing one keeps what another admin has changed meanwhile. */
export const changeMasks = (actor: Actor, next: (fields: string[]) => string[]): Promise<MaskSettings> =>
  transaction((tx) => change(tx, actor, next));

export const saveMasks = (actor: Actor, fields: string[], tx?: Transaction): Promise<MaskSettings> =>
  tx ? change(tx, actor, () => fields) : changeMasks(actor, () => fields);
