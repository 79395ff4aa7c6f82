import { readMaskSettings, saveMasks } from "@/lib/mask-settings/manage";
import { masksSchema } from "@/lib/mask-settings/schema";
import { formatCount } from "@/lib/support/format";
import type { Section } from "../section";

const schema = masksSchema.shape.fields;

/** Case does not matter in a mask. */
const notAmong = (fields: string[], others: string[]): string[] =>
  fields.filter((field) => !others.some((other) => other.toLowerCase() === field.toLowerCase()));

export const masks: Section<typeof schema> = {
  schema,
  permissions: { read: "settings", change: "settings" },
  read: async () => (await readMaskSettings()).fields,
  async plan(wanted, { actor, prune, note }) {
    const { fields } = await readMaskSettings();
    const added = notAmong(wanted, fields);
    const unnamed = notAmong(fields, wanted);
    if (!prune && unnamed.length > 0) note(`Kept ${formatCount(unnamed.length, "mask")} that the file does not name.`);
    const removed = prune ? unnamed : [];
    const details = [...added.map((field) => `hide ${field}`), ...removed.map((field) => `no longer hide ${field}`)];
    if (details.length === 0) return [];
    const run = (): Promise<unknown> => saveMasks(actor, [...notAmong(fields, removed), ...added]);
    return [{ action: "change", name: "the masks", details, run }];
  },
};
