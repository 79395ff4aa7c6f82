// What becomes of a rule's waiting retries. Each step takes one batch, soonest first, and returns its size.
import { signal } from "@/lib/db/signals";
import { execute, type Sql, sql, type Transaction } from "@/lib/db/sql";
import { withdrawSends } from "@/lib/dispatch/enqueue";
import { recordEvents } from "@/lib/records/events";

export interface NamedRule {
  id: string;
  name: string;
}

const BATCH = 5000;
const RELEASE_BATCH = 1000;
export const RELEASE_EVERY_MS = 2000;

/** How history names a rule. */
export const actorOf = ({ name }: NamedRule): string => `rule "${name}"`;

/** A condition on `s`. A retry that a person hastened belongs to their job, and one that was claimed may have left. */
export const waitingOf = (ruleId: Sql | string): Sql =>
  sql`s.rule_id = ${ruleId} AND s.state = 'due' AND s.job_id IS NULL AND s.claims = 0`;

const IS_PROBE = sql`EXISTS (SELECT FROM rule_probe p WHERE p.send_id = s.id)`;

const batchOf = (ruleId: string, which: Sql, size: number): Sql =>
  sql`SELECT s.id FROM send s WHERE ${waitingOf(ruleId)} AND ${which}
      ORDER BY s.held, s.due_at LIMIT ${size} FOR NO KEY UPDATE SKIP LOCKED`;

export function holdRetries(tx: Transaction, ruleId: string, { exceptProbes = false } = {}): Promise<number> {
  const which = exceptProbes ? sql`NOT s.held AND NOT ${IS_PROBE}` : sql`NOT s.held`;
  return execute(sql`UPDATE send SET held = true WHERE id = ANY (ARRAY(${batchOf(ruleId, which, BATCH)}))`, tx);
}

/** Those that fell due meanwhile are spaced out, so that a consumer that has just recovered is not flooded. */
export async function releaseRetries(tx: Transaction, ruleId: string): Promise<number> {
  const released = await execute(
    sql`UPDATE send s
        SET held = false, due_at = greatest(s.due_at, now() + b.place * ${RELEASE_EVERY_MS / RELEASE_BATCH}::float8 * interval '1 ms')
        FROM unnest(ARRAY(${batchOf(ruleId, sql`s.held`, RELEASE_BATCH)})) WITH ORDINALITY AS b (id, place)
        WHERE s.id = b.id`,
    tx,
  );
  if (released > 0) await signal("sends", tx);
  return released;
}

/** Leaves the messages to a person, and says why in their history. */
export async function giveUpRetries(tx: Transaction, rule: NamedRule, why: string, which = sql`true`): Promise<number> {
  const ids = await withdrawSends(tx, sql`s.id = ANY (ARRAY(${batchOf(rule.id, which, BATCH)}))`, "failed");
  await recordEvents(tx, ids, { kind: "held", actor: actorOf(rule), detail: why });
  return ids.length;
}

export const RULE_REMOVED = "The rule was deleted before this retry was sent.";
