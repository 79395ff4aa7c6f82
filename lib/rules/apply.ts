import type { Failure } from "@/lib/codec/types";
import { signal } from "@/lib/db/signals";
import { execute, sql, type Transaction } from "@/lib/db/sql";
import type { Stored } from "@/lib/lifecycle/arrivals";
import { changeRecords } from "@/lib/lifecycle/records";
import { enqueueSends, type SendRequest } from "@/lib/lifecycle/sends";
import type { Draft } from "@/lib/records/draft";
import { recordEvents } from "@/lib/records/events";
import { groupBy } from "@/lib/support/collections";
import { hasQueue } from "@/lib/support/scope";
import { type ActiveRule, readRulesInForce } from "./in-force";
import { firstMatches, subjectOf } from "./match";
import { type Matched, readSituations } from "./situations";
import { decide, type Situation } from "./verdict";
import { actorOf } from "./waiting";

const OUT_OF_SCOPE = "It would go to a queue that whoever saved the rule has no access to.";

/** Returns how many messages have just used up their retries. */
async function carryOut(
  tx: Transaction,
  rule: ActiveRule,
  matched: Matched[],
  situationOf: (one: Matched) => Situation,
): Promise<number> {
  const actor = actorOf(rule);
  const sends: SendRequest[] = [];
  const events: { id: string; attempt: number; kind: string; detail: string }[] = [];
  for (const one of matched) {
    const { id, attempt } = one;
    const verdict = decide(rule.definition, situationOf(one));
    if (verdict.kind !== "send") events.push({ id, attempt, ...verdict });
    else if (!hasQueue(rule.sendsWithin, one.draft.cause.broker, verdict.target))
      events.push({ id, attempt, kind: "held", detail: OUT_OF_SCOPE });
    else
      sends.push({ id, attempt, route: "queue", target: verdict.target, dueAt: new Date(+rule.now + verdict.delayMs) });
  }
  // Always the bulk lane: a flood arrives in batches of any size.
  await enqueueSends(tx, { event: "requeue" }, sends, {
    bulk: true,
    held: rule.paused,
    ruleId: rule.id,
    actor,
  });
  for (const alike of groupBy(events, ({ detail }) => detail).values()) {
    const [{ kind, detail }] = alike;
    const ids = alike.map(({ id }) => id);
    if (kind === "deleted") await changeRecords(tx, "delete", alike, ["failed"]);
    await recordEvents(tx, ids, { kind, actor, detail });
  }
  return events.filter(({ kind }) => kind === "exhausted").length;
}

async function addToTally(tx: Transaction, ruleId: string, matched: number, exhausted: number): Promise<void> {
  await execute(
    sql`UPDATE rule_tally
        SET matched = matched + ${matched}, last_matched_at = now(), exhausted = exhausted + ${exhausted},
            last_exhausted_at = CASE WHEN ${exhausted > 0} THEN clock_timestamp() ELSE last_exhausted_at END
        WHERE rule_id = ${ruleId}`,
    tx,
  );
}

/** Runs in the transaction that stores the failures, so that no crash can come between a record and its retry. */
export async function applyRules(
  tx: Transaction,
  batch: { draft: Draft; failure: Failure }[],
  stored: Stored[],
): Promise<void> {
  const rules = await readRulesInForce(tx);
  if (rules.length === 0) return;
  const failures = new Map(batch.map(({ draft, failure }) => [draft, failure]));
  const winners = await firstMatches(
    rules,
    stored.map(({ draft }) => subjectOf(draft, failures.get(draft))),
  );
  const matched = stored.flatMap((record, index): Matched | [] => {
    const [rule, failure] = [winners[index], failures.get(record.draft)];
    return rule && failure ? { ...record, failure, rule } : [];
  });
  if (matched.length === 0) return;

  const situationOf = await readSituations(tx, matched);
  const tallies: [ruleId: string, matched: number, exhausted: number][] = [];
  for (const [rule, ofRule] of groupBy(matched, (one) => one.rule)) {
    tallies.push([rule.id, ofRule.length, await carryOut(tx, rule, ofRule, situationOf)]);
  }
  // Last, and in one order, since every capturing worker shares these rows.
  for (const tally of tallies.sort(([a], [b]) => a.localeCompare(b))) await addToTally(tx, ...tally);
  await signal("rules", tx);
}
