// Scores the grouping of model-labelled error texts. All families fail in one queue, in turn, which is the hardest case.
import { readFileSync } from "node:fs";
import { learnTemplates } from "@/lib/causes/mining";
import { type Template, templateFinder } from "@/lib/causes/templates";
import { errorPattern } from "@/lib/codec/pattern";
import { groupBy } from "@/lib/support/collections";
import { textsOf } from "./texts";

/** All texts of a family belong together, and those of different families apart. */
export interface Family {
  name: string;
  /** Shared by look-alikes. */
  group: string;
  type: string | null;
  template: string;
}

export interface Score {
  /** The names of the families that are more than one cause. */
  split: string[];
  /** The names of the families that share a cause with another. */
  mixed: string[];
  /** For each family, its causes. */
  causes: Map<string, Set<string>>;
}

/** Learning runs once this many texts of each family have come. */
const LEARNS_AFTER = [5, 15, 40, 100, 300];
const TEXTS = LEARNS_AFTER.at(-1) as number;

export const readFamilies = (half: "tuning" | "unseen"): Family[] =>
  JSON.parse(readFileSync(new URL(`${half}.json`, import.meta.url), "utf8"));

export const lookAlikes = (families: Family[]): Family[] => families.filter(({ name, group }) => name !== group);

function scoreOf(causes: Map<string, Set<string>>): Score {
  const holders = groupBy(
    [...causes.values()].flatMap((own) => [...own]),
    (cause) => cause,
  );
  const names = (test: (own: string[]) => boolean): string[] =>
    [...causes].flatMap(([name, own]) => (test([...own]) ? name : []));
  return {
    split: names((own) => own.length > 1),
    mixed: names((own) => own.some((cause) => (holders.get(cause)?.length ?? 0) > 1)),
    causes,
  };
}

function learn(patterns: string[][]): Template[] {
  return LEARNS_AFTER.reduce<Template[]>((known, come) => {
    const seen = groupBy(
      patterns.flatMap((own) => own.slice(0, come)),
      (pattern) => pattern,
    );
    return learnTemplates(
      known,
      [...seen].map(([pattern, all]) => ({ pattern, count: all.length })),
    );
  }, []);
}

export function score(families: Family[]): { firstSight: Score; learnt: Score } {
  const [firstSight, learnt] = [new Map<string, Set<string>>(), new Map<string, Set<string>>()];
  for (const [type, ofType] of groupBy(families, (family) => family.type)) {
    const patterns = ofType.map(({ name, template }) => textsOf(template, TEXTS, name).map(errorPattern));
    const find = templateFinder(learn(patterns));
    for (const [index, { name }] of ofType.entries()) {
      const own = patterns[index] as string[];
      firstSight.set(name, new Set(own.map((pattern) => `${type}: ${pattern}`)));
      learnt.set(name, new Set(own.map((pattern) => `${type}: ${find(pattern) ?? pattern}`)));
    }
  }
  return { firstSight: scoreOf(firstSight), learnt: scoreOf(learnt) };
}
