import { query, sql } from "@/lib/db/sql";
import { IN_FORCE } from "./settings";

export interface RuleHealth {
  id: string;
  name: string;
  /** By its breaker. A rule that is switched off is not paused. */
  paused: boolean;
  pauseReason: string | null;
  /** Messages that used up its retries, since the rule was made. */
  exhausted: number;
  lastExhaustedAt: Date | null;
}

export function readRuleHealth(): Promise<RuleHealth[]> {
  return query<RuleHealth>(
    sql`SELECT r.id, r.name, r.paused_at IS NOT NULL AND ${IN_FORCE} AS paused, r.pause_reason AS "pauseReason",
               t.exhausted::float8, t.last_exhausted_at AS "lastExhaustedAt"
        FROM rule r JOIN rule_tally t ON t.rule_id = r.id WHERE NOT r.removed ORDER BY r.position`,
  );
}
