import { isDeepStrictEqual } from "node:util";
import type { z } from "zod";
import { recordAudit } from "@/lib/access/audit";
import type { AuditDetail, AuditVerb } from "@/lib/access/audit-terms";
import { type Actor, requirePermission } from "@/lib/access/permissions";
import { brokerConfigs } from "@/lib/broker/config";
import { prisma } from "@/lib/db/client";
import { asJson } from "@/lib/db/prisma-values";
import { scopeChecked } from "@/lib/db/scoping";
import { writeSetting } from "@/lib/db/settings";
import { signal } from "@/lib/db/signals";
import { execute, sql, type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { loadMasks, masksFor } from "@/lib/masks/store";
import { audienceOf } from "@/lib/search/lens";
import { callerScope } from "@/lib/support/caller";
import { conflict, invalid, notFound, Problem } from "@/lib/support/errors";
import { isLimited } from "@/lib/support/scope";
import { auditedRule } from "./audited";
import { resume } from "./breaker";
import { checkHeader, readSameContent } from "./lens";
import { compileMatch } from "./match";
import {
  type Definition,
  type Match,
  type RuleInput,
  type ruleChangeSchema,
  ruleSchema,
  type settingsChangeSchema,
} from "./schemas";
import { keptToScope, placesOfRule } from "./scope";
import { type RuleSettings, readRuleSettings, SETTINGS_KEY } from "./settings";
import { giveUpRetries, holdRetries, type NamedRule, RULE_REMOVED } from "./waiting";

const MOST_RULES = 200;

interface Existing extends NamedRule {
  position: number;
  definition: Definition;
}

/** One change at a time, so that the order has no ties. `rules` are those in the caller's scope, in order. */
function changeRules<T>(work: (tx: Transaction, rules: Existing[]) => Promise<T>): Promise<T> {
  return transaction(async (tx) => {
    await takeLock(tx, "rules");
    const rows = await prisma(tx).rule.findMany({ where: { removed: false }, orderBy: { position: "asc" } });
    const rules = rows.map(({ id, name, position, definition }) => ({
      id: String(id),
      name,
      position,
      definition: definition as Definition,
    }));
    await signal("rules", tx);
    return scopeChecked(() => work(tx, rules));
  });
}

function pick(rules: Existing[], id: string): Existing {
  const rule = rules.find((candidate) => BigInt(candidate.id) === BigInt(id));
  if (!rule) throw notFound(`Rule ${id}`);
  return rule;
}

/** `definitions` are those that the entry tells of. */
function audit(
  tx: Transaction,
  actor: Actor,
  verb: AuditVerb<"rule">,
  id: string,
  definitions: Definition[],
  detail?: AuditDetail,
): Promise<void> {
  const about = definitions.flatMap(placesOfRule);
  return recordAudit(actor, { action: `rule.${verb}`, subject: `rule ${id}`, detail, about }, tx);
}

async function checkMatch(tx: Transaction, actor: Actor, match: Match, before?: Match): Promise<void> {
  compileMatch(match);
  const brokers = brokerConfigs().map(({ name }) => name);
  if (match.broker && match.broker !== before?.broker && !brokers.includes(match.broker))
    throw invalid("match.broker", `No broker is named "${match.broker}". Known: ${brokers.join(", ")}.`);
  if (!isDeepStrictEqual(match.header, before?.header)) checkHeader(actor, match, await masksFor(actor, tx));
}

/** The new rule comes last, and applies to failures from now on. */
export async function createRule(actor: Actor, input: RuleInput): Promise<{ id: string }> {
  const { name, enabled = true, ...given } = ruleSchema.parse(input);
  const definition = await keptToScope(given);
  const sendsWithin = asJson(callerScope());
  return changeRules(async (tx) => {
    await checkMatch(tx, actor, definition.match);
    if ((await prisma(tx).rule.count({ where: { removed: false } })) >= MOST_RULES)
      throw conflict(`There can be ${MOST_RULES} rules at most.`);
    const { _max: last } = await prisma(tx).rule.aggregate({ _max: { position: true } });
    const position = (last.position ?? 0) + 1;
    const added = await prisma(tx).rule.create({
      data: {
        position,
        name,
        enabled,
        definition,
        sendsWithin,
        audience: audienceOf(actor),
        changedBy: actor.name,
        tally: { create: {} },
      },
    });
    const id = String(added.id);
    await audit(tx, actor, "create", id, [definition], { enabled, to: auditedRule(definition) });
    return { id };
  });
}

/** Waiting retries keep their times, unless the rule no longer does what they were made for. */
export async function replaceRule(actor: Actor, id: string, input: RuleInput): Promise<void> {
  const { name, enabled, ...given } = ruleSchema.parse(input);
  const definition = await keptToScope(given);
  return changeRules(async (tx, rules) => {
    const before = pick(rules, id);
    await checkMatch(tx, actor, definition.match, before.definition.match);
    const audience = readSameContent(definition.match, before.definition.match) ? null : audienceOf(actor);
    await execute(
      sql`UPDATE rule SET name = ${name}, enabled = coalesce(${enabled ?? null}, enabled),
                          definition = ${JSON.stringify(definition)}, sends_within = ${JSON.stringify(callerScope())},
                          audience = coalesce(${audience}, audience), changed_by = ${actor.name}, changed_at = now()
          WHERE id = ${id}`,
      tx,
    );
    if (definition.action !== before.definition.action) {
      while (await giveUpRetries(tx, before, "The rule's outcome was changed before this retry was sent."));
    }
    if (definition.action !== "retry" || !definition.breaker) await resume(tx, id);
    if (enabled === false) await holdRetries(tx, id);
    await audit(tx, actor, "change", id, [before.definition, definition], {
      enabled,
      from: auditedRule(before.definition),
      to: auditedRule(definition),
    });
  });
}

/** The soonest retries of a rule that is switched off are held before this returns; the worker holds the rest. */
export function adjustRule(actor: Actor, id: string, change: z.infer<typeof ruleChangeSchema>): Promise<void> {
  return changeRules(async (tx, rules) => {
    const rule = pick(rules, id);
    if (change.enabled !== undefined) {
      await prisma(tx).rule.update({ where: { id: BigInt(id) }, data: { enabled: change.enabled } });
      if (!change.enabled) await holdRetries(tx, id);
      await audit(tx, actor, change.enabled ? "switchOn" : "switchOff", rule.id, [rule.definition]);
    }
    if (change.position !== undefined) {
      const order = rules.filter((other) => other !== rule).toSpliced(change.position - 1, 0, rule);
      // They share out the positions that they had, so a rule outside the caller's scope keeps its own.
      await execute(
        sql`UPDATE rule SET position = moved.position
            FROM unnest(${order.map((each) => each.id)}::bigint[], ${rules.map((each) => each.position)}::int[]) AS moved (id, position)
            WHERE rule.id = moved.id`,
        tx,
      );
      await audit(tx, actor, "move", rule.id, [rule.definition], { position: order.indexOf(rule) + 1 });
    }
  });
}

/** Ends a pause without waiting for probes. */
export function resumeRule(actor: Actor, id: string): Promise<void> {
  return changeRules(async (tx, rules) => {
    const rule = pick(rules, id);
    if (await resume(tx, id)) await audit(tx, actor, "resume", rule.id, [rule.definition]);
  });
}

/** Its waiting retries become failed messages again. */
export function deleteRule(actor: Actor, id: string): Promise<void> {
  return changeRules(async (tx, rules) => {
    const rule = pick(rules, id);
    await prisma(tx).rule.update({ where: { id: BigInt(id) }, data: { removed: true } });
    await giveUpRetries(tx, rule, RULE_REMOVED);
    await audit(tx, actor, "delete", rule.id, [rule.definition], { from: auditedRule(rule.definition) });
  });
}

export function changeRuleSettings(actor: Actor, change: z.infer<typeof settingsChangeSchema>): Promise<RuleSettings> {
  return changeRules(async (tx, rules) => {
    if (isLimited(callerScope()))
      throw new Problem(
        403,
        "These settings hold for all rules, so changing them needs access to every broker and queue.",
      );
    const before = await readRuleSettings(tx);
    const settings = { enabled: change.enabled ?? before.enabled, skipMarker: change.skipMarker ?? before.skipMarker };
    // The marker is looked for among headers too.
    if (settings.skipMarker !== before.skipMarker)
      requirePermission(actor, (await loadMasks(tx)).isEmpty ? "bodies" : "unmasked");
    await writeSetting(SETTINGS_KEY, settings, tx);
    if (!settings.enabled) for (const { id } of rules) await holdRetries(tx, id);
    const detail = { enabled: change.enabled, markerChanged: settings.skipMarker !== before.skipMarker };
    await recordAudit(actor, { action: "rule.settings", subject: "all rules", detail }, tx);
    return settings;
  });
}
