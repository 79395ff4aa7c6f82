import type { z } from "zod";
import { prisma } from "@/lib/db/client";
import { adjustRule, changeRuleSettings, createRule, deleteRule, replaceRule } from "@/lib/rules/change";
import { ruleSchema, settingsChangeSchema } from "@/lib/rules/schemas";
import { keptToScope } from "@/lib/rules/scope";
import { readRuleSettings } from "@/lib/rules/settings";
import {
  differences,
  type Existing,
  type List,
  listOf,
  pairUp,
  planList,
  type Section,
  type Step,
  valuesSection,
  within,
} from "../section";

type Entry = z.output<typeof ruleSchema>;

const PERMISSIONS = { read: "list", change: "rules" } as const;

async function existingRules(): Promise<Existing<Entry>[]> {
  const rows = await prisma().rule.findMany({ where: { removed: false }, orderBy: { position: "asc" } });
  return rows.map(({ id, name, enabled, definition }) => {
    const stored = { name, enabled, ...(definition as object) } as Entry;
    // A rule from an older release lacks the defaults of later fields.
    return { id: String(id), entry: ruleSchema.safeParse(stored).data ?? stored };
  });
}

/**
 * The file's rules get the file's order, and the others stay where they are. A new rule goes just before the one that
 * follows it in the file, so that adding it changes nothing between the rules that are there.
 */
export function arrange<Rule>(present: Rule[], inFile: Rule[]): Rule[] {
  const known = inFile.filter((rule) => present.includes(rule));
  const order = present.map((rule) => (inFile.includes(rule) ? (known.shift() as Rule) : rule));
  let before = order.length;
  for (const rule of inFile.toReversed()) {
    if (present.includes(rule)) before = order.indexOf(rule);
    else order.splice(before, 0, rule);
  }
  return order;
}

const schema = listOf(ruleSchema);

export const rules: Section<typeof schema> = {
  schema,
  permissions: PERMISSIONS,
  read: async () => (await existingRules()).map(({ entry }) => entry),
  async plan(given, context) {
    const { actor, prune } = context;
    // As they would be saved. Otherwise a team's rule that leaves out its only broker would differ for ever.
    const wanted: Entry[] = [];
    for (const [index, entry] of given.entries())
      wanted.push({ ...entry, match: (await within([index], () => keptToScope(entry))).match });
    const existing = await existingRules();
    const ids = new Map(existing.map(({ id, entry }) => [entry, id]));
    const list: List<Entry, Existing<Entry>> = {
      noun: "rule",
      nameOf: ({ name }) => `"${name}"`,
      save(entry, found) {
        const details = differences(found?.entry, { ...entry, enabled: entry.enabled ?? found?.entry.enabled });
        if (!found) return { details, run: async () => ids.set(entry, (await createRule(actor, entry)).id) };
        const onlySwitched = details.length === 1 && details[0]?.startsWith("enabled:");
        const { id } = found;
        const { enabled } = entry;
        return {
          details,
          run: () => (onlySwitched ? adjustRule(actor, id, { enabled }) : replaceRule(actor, id, entry)),
        };
      },
      remove: ({ id }) => ({ run: () => deleteRule(actor, id) }),
    };
    const steps = await planList(list, wanted, existing, context);

    const { pairs, unnamed } = pairUp(list, wanted, existing);
    const present = existing.filter((found) => !(prune && unnamed.includes(found))).map(({ entry }) => entry);
    const afterSteps = [...present, ...pairs.flatMap(([entry, found]) => (found ? [] : [entry]))];
    const order = arrange(
      present,
      pairs.map(([entry, found]) => found?.entry ?? entry),
    );
    if (order.every((rule, index) => rule === afterSteps[index])) return steps;
    const reorder: Step = {
      action: "change",
      name: "the order of the rules",
      details: order.map(({ name }, index) => `${index + 1}. ${name}`),
      async run() {
        let current = afterSteps;
        for (const [index, rule] of order.entries()) {
          if (current[index] === rule) continue;
          await adjustRule(actor, ids.get(rule) as string, { position: index + 1 });
          current = current.filter((other) => other !== rule).toSpliced(index, 0, rule);
        }
      },
    };
    return [...steps, reorder];
  },
};

export const ruleSettings = valuesSection(
  "the settings for all rules",
  { schema: settingsChangeSchema, permissions: PERMISSIONS, read: () => readRuleSettings() },
  changeRuleSettings,
);
