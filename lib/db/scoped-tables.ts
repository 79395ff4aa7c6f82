// Which rows of each table a limited caller may read. `scoping.ts` applies this, and a test fails for a table left out.
import type { Scope } from "@/lib/support/scope";
import { raw, type Sql, sql } from "./fragments";
import {
  extentInScope,
  inScope,
  isOwnQueue,
  onBroker,
  onWholeBroker,
  staysInScope,
  unnarrowed,
} from "./scope-conditions";

/** A condition on the row `t`. The other tables that it names are narrowed too. */
type Rows = (scope: Scope) => Sql;

/** Every row may be read. */
export const SHARED = "shared";
/** Every row may be read and changed. The code that does so keeps each person to their own. */
export const OPEN = "open";
const HIDDEN: Rows = () => sql`false`;

const belongsTo =
  (table: string, column: string): Rows =>
  () =>
    sql`EXISTS (SELECT FROM ${raw(table)} owner WHERE owner.id = t.${raw(column)})`;

const BY_QUEUE: Rows = (scope) => inScope(scope, sql`t.broker`, sql`t.queue`);
const BY_OWN_QUEUE: Rows = (scope) => isOwnQueue(scope, sql`t.broker`, sql`t.queue`);
const BY_EXTENT: Rows = (scope) => extentInScope(scope, sql`t.extent`);

/** A failure belongs to its origin queue, or to the captured queue when its origin is unknown. */
export const QUEUE_OF_CAUSE = sql`CASE WHEN t.reason <> 'scheduled' THEN coalesce(t.queue, t.source_queue) END`;

/** A scheduled message belongs to the queues that it goes to. This names plain columns, for which the planner has statistics. */
export const causeInScope: Rows = (scope) =>
  sql`(t.reason <> 'scheduled' AND (${BY_QUEUE(scope)} OR t.queue IS NULL AND ${inScope(scope, sql`t.broker`, sql`t.source_queue`)})
       OR t.reason = 'scheduled' AND ${staysInScope(scope, sql`t.broker`, sql`t.reaches`)})`;

/** An address is a kind and a name. The sends that wait for one exchange and key go to the same queues, so one stands for all. */
const waitInScope: Rows = (scope) =>
  sql`${onWholeBroker(scope, sql`t.broker`)} OR CASE WHEN t.address LIKE 'exchange %'
        THEN EXISTS (SELECT FROM message WHERE id = (
          SELECT message_id FROM ${unnarrowed("send")}
          WHERE broker = t.broker AND bulk = t.bulk AND state = 'due' AND parked_for = t.address AND NOT replay LIMIT 1))
        ELSE ${isOwnQueue(scope, sql`t.broker`, sql`substr(t.address, strpos(t.address, ' ') + 1)`)} END`;

/** Failures of unknown origin share a group, whichever queue they were captured from. */
export const groupInScope = (scope: Scope, group: Sql): Sql =>
  sql`(SELECT bool_and(${causeInScope(scope)} IS TRUE)
       FROM (SELECT c.* FROM ${unnarrowed("cause")} c WHERE c.group_id = ${group}) t)`;

/** A rule's `definition` can match nothing outside the scope, and names no destination there. */
export function ruleInScope(scope: Scope, definition: Sql): Sql {
  const broker = sql`coalesce(${definition}#>>'{match,broker}', named.broker)`;
  const toQueue = sql`${definition}->>'toQueue'`;
  return sql`(SELECT (${inScope(scope, broker, sql`${definition}#>>'{match,queue}'`)} OR ${inScope(scope, sql`named.broker`, sql`named.queue`)})
                     AND (${toQueue} IS NULL OR ${inScope(scope, broker, toQueue)})
              FROM (SELECT min(broker) AS broker, min(queue) AS queue FROM cause
                    WHERE group_id = (${definition}#>>'{match,cause}')::bigint) named)`;
}

export const TABLES: Record<string, Rows | typeof SHARED | typeof OPEN> = {
  cause: causeInScope,
  message: belongsTo("cause", "cause_id"),
  // A message may have been moved from one team's queue to another's. Each arrival, with its sends, stays where it failed.
  payload: belongsTo("cause", "cause_id"),
  send: () => sql`EXISTS (SELECT FROM message WHERE id = t.message_id)
                  AND EXISTS (SELECT FROM payload WHERE message_id = t.message_id AND attempt = t.attempt)`,
  event: belongsTo("message", "message_id"),
  import_key: belongsTo("message", "message_id"),
  message_count: belongsTo("cause", "cause_id"),
  activity: belongsTo("cause", "cause_id"),
  sighting: belongsTo("cause", "cause_id"),

  cause_note: (scope) => groupInScope(scope, sql`t.group_id`),
  cause_template: BY_QUEUE,
  cause_change: BY_QUEUE,
  // It holds only ids, and a link never leaves its queue.
  cause_link: SHARED,
  cause_backlog: HIDDEN,

  job: BY_EXTENT,
  job_chunk: belongsTo("job", "job_id"),
  job_tally: belongsTo("job", "job_id"),
  job_cause: belongsTo("job", "job_id"),
  redirect: (scope) =>
    sql`${inScope(scope, sql`t.broker`, sql`t.from_queue`)} AND ${inScope(scope, sql`t.broker`, sql`t.to_queue`)}`,

  rule: (scope) => ruleInScope(scope, sql`t.definition`),
  rule_tally: belongsTo("rule", "rule_id"),
  rule_probe: belongsTo("rule", "rule_id"),

  audit: BY_EXTENT,
  saved_view: BY_EXTENT,

  // A search's hits are ids, which count only once they are found in `message`.
  search_block: SHARED,
  search_part: SHARED,
  search_backlog: SHARED,

  source: BY_OWN_QUEUE,
  // They say how to read a message, also one that was captured from a queue which all teams share.
  source_hints: SHARED,
  setback: (scope) =>
    sql`${BY_OWN_QUEUE(scope)} OR t.queue IN (SELECT 'nixie.intake.' || name FROM delay_exchange WHERE broker = t.broker)`,
  receipt: BY_QUEUE,
  redelivery: BY_QUEUE,
  send_turn: HIDDEN,
  send_wait: waitInScope,
  // It holds only ids, which are looked up for the findings that the caller sees.
  dismissal: (scope) => onBroker(scope, sql`t.broker`),

  schedule_key: belongsTo("message", "message_id"),
  // The ready-made one serves every team.
  delay_exchange: (scope) =>
    sql`${inScope(scope, sql`t.broker`, sql`t.name`)} OR t.name = 'nixie.delay' AND ${onBroker(scope, sql`t.broker`)}`,
  announcement: (scope) => staysInScope(scope, sql`t.broker`, sql`t.reaches`),
  announcement_message: belongsTo("message", "message_id"),
  announcement_template: BY_EXTENT,

  alert: (scope) => extentInScope(scope, sql`jsonb_build_array(t.about)`),
  alert_cause: HIDDEN,
  // A channel's name and errors may tell of another team, so a team sees only the channels that are limited to its queues.
  alert_channel: (scope) => extentInScope(scope, sql`jsonb_build_array(t.scope)`),
  alert_check: SHARED,
  alert_delivery: (scope) =>
    sql`${belongsTo("alert", "alert_id")(scope)} AND ${belongsTo("alert_channel", "channel_id")(scope)}`,
  alert_threshold: HIDDEN,

  purge: HIDDEN,
  erasure: HIDDEN,
  stored_bytes: SHARED,
  setting: SHARED,
  worker: SHARED,
  link_template: SHARED,
  protobuf_schema: SHARED,

  role: SHARED,
  api_token: SHARED,
  auth_user: SHARED,
  auth_account: OPEN,
  auth_session: OPEN,
  auth_verification: OPEN,
  sign_in_limit: OPEN,
  signal: OPEN,
  signal_listener: SHARED,
};
