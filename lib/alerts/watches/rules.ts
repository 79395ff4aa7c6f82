import { query, sql } from "@/lib/db/sql";
import { type RuleHealth, readRuleHealth } from "@/lib/rules/health";
import { limitAround, type Place } from "@/lib/support/extent";
import { formatCount } from "@/lib/support/format";
import type { Limit } from "@/lib/support/scope";
import type { Condition, Watch } from "../condition";

const QUIET_MS = 15 * 60_000;

type Found = Pick<Condition, "kind" | "title" | "detail">;

/** The queues whose messages it can match, and the one that it sends them to. */
async function aboutRule(id: string): Promise<Limit> {
  const places = await query<Place>(
    sql`SELECT coalesce(c.broker, r.definition#>>'{match,broker}') AS broker, place.queue
        FROM rule r
          LEFT JOIN LATERAL (SELECT broker, queue FROM cause WHERE group_id = (r.definition#>>'{match,cause}')::bigint LIMIT 1) c ON true,
          LATERAL (SELECT coalesce(c.queue, r.definition#>>'{match,queue}') AS queue
                   UNION SELECT r.definition->>'toQueue' WHERE r.definition->>'toQueue' IS NOT NULL) place
        WHERE r.id = ${id} ORDER BY 2`,
  );
  return limitAround(places);
}

function troublesOf({ name, paused, pauseReason, exhausted, lastExhaustedAt }: RuleHealth): Found[] {
  const found: Found[] = [];
  if (paused) {
    const detail = pauseReason ?? "Most of its retries failed again.";
    found.push({ kind: "rulePaused", title: `Rule ${name} has paused`, detail });
  }
  if (lastExhaustedAt && Date.now() - lastExhaustedAt.getTime() < QUIET_MS) {
    const detail = `Since the rule was made, it has used up the retries of ${formatCount(exhausted, "message")}. It leaves such messages under Failed.`;
    found.push({ kind: "ruleExhausted", title: `Rule ${name} is giving up on messages`, detail });
  }
  return found;
}

export const rules: Watch = {
  kinds: ["rulePaused", "ruleExhausted"],
  async look() {
    const conditions: Condition[] = [];
    for (const rule of await readRuleHealth()) {
      for (const found of troublesOf(rule))
        conditions.push({ ...found, key: rule.id, about: await aboutRule(rule.id), path: `/rules/${rule.id}` });
    }
    return conditions;
  },
};
