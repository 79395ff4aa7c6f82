import { unnarrowed } from "@/lib/db/scoping";
import { query, type Sql, sql } from "@/lib/db/sql";
import { notFound } from "@/lib/support/errors";
import type { Definition } from "./schemas";
import { IN_FORCE } from "./settings";

const RECENT_SENDS = 10_000;
const MOST_COUNTED = 100_000;

export interface RuleActivity {
  /** `off` by its own switch or the one for all; `paused` and `probing` by its breaker. */
  status: "on" | "off" | "paused" | "probing";
  pausedAt: string | null;
  pauseReason: string | null;
  nextProbeAt: string | null;
  /** Failures, so a message that fails three times counts three times. */
  matched: number;
  lastMatchedAt: string | null;
  exhausted: number;
  waiting: number;
  /** True when counting stopped there. */
  moreWaiting: boolean;
  /** Of its latest sends, how many there are and how many have not come back. */
  sent: number;
  stayedAway: number;
}

export type Rule = Definition & {
  id: string;
  name: string;
  enabled: boolean;
  changedBy: string;
  changedAt: string;
  activity: RuleActivity;
};

const iso = (time: Sql): Sql => sql`to_char(${time} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

async function readRules(which: Sql): Promise<Rule[]> {
  // A rule in scope sends only messages in scope.
  const send = unnarrowed("send");
  const rows = await query<Omit<Rule, keyof Definition> & { definition: Definition }>(
    sql`SELECT r.id, r.name, r.enabled, r.definition, r.changed_by AS "changedBy", ${iso(sql`r.changed_at`)} AS "changedAt",
               json_build_object(
                 'status', CASE WHEN NOT ${IN_FORCE} THEN 'off' WHEN r.probing THEN 'probing'
                                WHEN r.paused_at IS NOT NULL THEN 'paused' ELSE 'on' END,
                 'pausedAt', ${iso(sql`r.paused_at`)}, 'pauseReason', r.pause_reason,
                 'nextProbeAt', CASE WHEN r.paused_at IS NOT NULL AND NOT r.probing THEN ${iso(sql`r.next_step_at`)} END,
                 'matched', t.matched, 'lastMatchedAt', ${iso(sql`t.last_matched_at`)}, 'exhausted', t.exhausted,
                 'waiting', least(waiting.n, ${MOST_COUNTED}), 'moreWaiting', waiting.n > ${MOST_COUNTED},
                 'sent', recent.sent, 'stayedAway', recent.sent - recent.failed_again) AS activity
        FROM rule r JOIN rule_tally t ON t.rule_id = r.id,
        LATERAL (SELECT count(*) AS n FROM (
          SELECT FROM ${send} WHERE rule_id = r.id AND state = 'due' ORDER BY held, due_at LIMIT ${MOST_COUNTED + 1}) s) waiting,
        LATERAL (SELECT count(*) AS sent, count(failed_again_at) AS failed_again FROM (
          SELECT failed_again_at FROM ${send} WHERE rule_id = r.id AND state = 'sent' ORDER BY due_at DESC LIMIT ${RECENT_SENDS}) s) recent
        WHERE NOT r.removed AND ${which} ORDER BY r.position`,
  );
  return rows.map(({ definition, ...rule }) => ({ ...rule, ...definition }));
}

/** In the order in which they are tried. */
export const listRules = (): Promise<Rule[]> => readRules(sql`true`);

export async function readRule(id: string): Promise<Rule> {
  const [rule] = await readRules(sql`r.id = ${id}`);
  if (!rule) throw notFound(`Rule ${id}`);
  return rule;
}
