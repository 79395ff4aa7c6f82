import { TITLE_FIRST } from "@/lib/causes/rows";
import { execute, query, sql, type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { followed } from "@/lib/records/cause-links";
import { groupBy, sum } from "@/lib/support/collections";
import { limitAround } from "@/lib/support/extent";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { type AudienceOf, type BrokerPlace, readAudiences } from "../audiences";
import type { Condition, Watch } from "../condition";
import { errorsWithoutContent } from "./cause-errors";
import { NOT_AN_ALERT } from "./not-an-alert";

/** In each audience, at most this many new causes get an alert of their own within `WINDOW`. The rest share one. */
const OWN_ALERTS = 5;
const WINDOW = sql`interval '15 minutes'`;

/** Of `cause c`: the queue that decides which team its failures belong to. */
const OWN_QUEUE = sql`coalesce(c.queue, c.source_queue)`;

/** Only failed messages count, so a cause that a rule is still retrying calls nobody. */
const FAILING = sql`
  SELECT c.group_id, min(c.id) AS cause_id, sum(n.n)::int AS failed
  FROM message_count n JOIN cause c ON c.id = n.cause_id
  WHERE n.state = 'failed' AND ${NOT_AN_ALERT} GROUP BY 1 HAVING sum(n.n) > 0`;

/** More new causes than this in one queue may be one error with a name in it, so the learner sees them first. */
const MOST_UNEXAMINED = 100;
const LONGEST_HOLD = sql`interval '30 seconds'`;

/**
 * The causes with an alert of their own. Each alert stays open for as long as whatever its cause has become is failing.
 * It reads `failing`.
 */
const SINGLES = sql`
  SELECT r.origin AS group_id, min(f.cause_id) AS cause_id, sum(f.failed)::int AS failed
  FROM (${followed(sql`SELECT group_id FROM alert_cause WHERE NOT in_flood`)}) r JOIN failing f ON f.group_id = r.id
  GROUP BY 1`;

/**
 * A cause is not new if it came out of one that is known, by a merge or a split. It then gets no alert of its own.
 * It counts in the summary only in place of causes that were there, and only if no alert of its own speaks for it.
 */
async function inherit(tx: Transaction): Promise<void> {
  await execute(
    sql`WITH RECURSIVE earlier (group_id, id) AS (
          SELECT group_id, group_id FROM (${FAILING}) f WHERE NOT EXISTS (SELECT FROM alert_cause WHERE group_id = f.group_id)
          UNION
          SELECT e.group_id, l.from_id FROM earlier e, LATERAL (SELECT from_id FROM cause_link WHERE to_id = e.id OFFSET 0) l)
        INSERT INTO alert_cause (group_id, queue, in_flood, seen_at)
        SELECT e.group_id, min(a.queue), true, CASE WHEN bool_and(a.in_flood) THEN max(a.seen_at) ELSE 'epoch' END
        FROM earlier e JOIN alert_cause a ON a.group_id = e.id GROUP BY 1`,
    tx,
  );
}

/** A condition on `cause c`: its messages are not on their way to another cause, as far as is known. */
const HAS_SETTLED = sql`
  NOT EXISTS (SELECT FROM cause_link WHERE from_id = c.group_id)
  AND (c.created_at < now() - ${LONGEST_HOLD} OR (
    coalesce(c.queue, '') NOT IN (SELECT coalesce(queue, '') FROM cause WHERE examined IS NOT TRUE AND NOT examined
                                  GROUP BY 1 HAVING count(*) > ${MOST_UNEXAMINED})
    AND c.group_id NOT IN (SELECT overflow FROM cause_backlog WHERE overflow IS NOT NULL)))`;

/** A queue that is flooding stays in the summary, which leaves the single alerts to other queues. */
async function register(tx: Transaction, audienceOf: AudienceOf): Promise<void> {
  const places = await query<BrokerPlace>(sql`SELECT DISTINCT c.broker, ${OWN_QUEUE} AS queue FROM cause c`, tx);
  const audiences = places.map((place) => ({ ...place, name: audienceOf(place) })).filter(({ name }) => name !== "");
  const audience = sql`coalesce((SELECT name FROM audience WHERE broker = c.broker AND queue IS NOT DISTINCT FROM ${OWN_QUEUE}), '')`;
  await execute(
    sql`WITH failing AS MATERIALIZED (${FAILING}
        ), differing AS MATERIALIZED (
          SELECT group_id, f.cause_id, f.failed, a.seen_at, a.cleared_at
          FROM (SELECT group_id, min(cause_id) AS cause_id, max(failed) AS failed
                FROM (SELECT * FROM failing UNION ALL ${SINGLES}) both_ GROUP BY 1) f
          FULL JOIN alert_cause a USING (group_id)
          WHERE f.failed IS NULL OR a.seen_at IS NULL OR a.cleared_at IS NOT NULL
        ), changed AS (
          UPDATE alert_cause a SET cleared_at = CASE WHEN d.failed IS NULL THEN now() END
          FROM differing d WHERE a.group_id = d.group_id AND (d.cleared_at IS NULL) = (d.failed IS NULL)
        ), forgotten AS (
          DELETE FROM alert_cause a USING differing d
          WHERE a.group_id = d.group_id AND d.failed IS NULL AND d.cleared_at < now() - ${WINDOW}
        ), audience AS (
          SELECT * FROM jsonb_to_recordset(${JSON.stringify(audiences)}) AS a (broker text, queue text, name text)
        ), recent AS (
          SELECT group_id, queue, in_flood FROM alert_cause WHERE seen_at > now() - ${WINDOW}
        ), alerted AS MATERIALIZED (
          SELECT ${audience} AS audience
          FROM recent r LEFT JOIN LATERAL (SELECT * FROM cause WHERE group_id = r.group_id LIMIT 1) c ON true WHERE NOT r.in_flood
        ), fresh AS (
          SELECT d.group_id, d.failed, coalesce(c.queue, '') AS queue, ${audience} AS audience,
                 coalesce(c.queue, '') = ANY (ARRAY(SELECT DISTINCT queue FROM recent WHERE in_flood)) AS flooding,
                 row_number() OVER (PARTITION BY c.queue ORDER BY d.failed DESC) AS place
          FROM differing d JOIN cause c ON c.id = d.cause_id WHERE d.seen_at IS NULL AND ${HAS_SETTLED})
        INSERT INTO alert_cause (group_id, queue, in_flood)
        SELECT group_id, queue, flooding OR row_number() OVER (PARTITION BY audience ORDER BY flooding, place, failed DESC)
                                            > ${OWN_ALERTS} - (SELECT count(*) FROM alerted WHERE audience = fresh.audience)
        FROM fresh`,
    tx,
  );
}

interface Cause {
  key: string;
  /** The group that it has become. */
  groupId: string;
  queue: string | null;
  places: BrokerPlace[];
  failed: number;
  reason: string;
  errorType: string | null;
  isOverflow: boolean | null;
}

function singles(tx: Transaction): Promise<Cause[]> {
  return query<Cause>(
    sql`WITH failing AS (${FAILING})
        SELECT f.group_id AS key, title.group_id AS "groupId", title.queue, f.failed, title.reason, title.error_type AS "errorType",
               title.part->0->>'kind' = 'overflow' AS "isOverflow",
               ARRAY(SELECT DISTINCT jsonb_build_object('broker', c.broker, 'queue', ${OWN_QUEUE})
                     FROM cause c WHERE c.group_id = title.group_id ORDER BY 1) AS places
        FROM (${SINGLES}) f,
          LATERAL (SELECT * FROM cause c WHERE group_id = (SELECT group_id FROM cause WHERE id = f.cause_id) ORDER BY ${TITLE_FIRST} LIMIT 1) title`,
    tx,
  );
}

function ofCause(cause: Cause, cleanError = ""): Condition {
  const { key, queue, places, failed, reason, isOverflow } = cause;
  const error = isOverflow ? "" : cleanError;
  const count = formatCount(failed, "failed message");
  return {
    kind: "newCause",
    key,
    about: limitAround(places),
    title: `New cause in ${queue ?? "an unknown queue"}`,
    detail: error ? count : `${count}: ${isOverflow ? "Other errors, past this queue's limit of causes" : reason}`,
    error: error || undefined,
    path: withQuery("/messages", { cause: key }),
  };
}

const MOST_NAMED = 5;

async function summaries(tx: Transaction, audienceOf: AudienceOf): Promise<Condition[]> {
  const floods = await query<BrokerPlace & { origin: string | null; causes: number }>(
    sql`SELECT c.broker, ${OWN_QUEUE} AS queue, c.queue AS origin, count(*)::int AS causes
        FROM alert_cause a, LATERAL (SELECT * FROM cause WHERE group_id = a.group_id ORDER BY id LIMIT 1) c
        WHERE a.in_flood AND a.cleared_at IS NULL AND a.seen_at > now() - ${WINDOW} GROUP BY 1, 2, 3 ORDER BY 3, 2, 1`,
    tx,
  );
  return [...groupBy(floods, audienceOf)].map(([key, places]) => {
    const names = [...new Set(places.map(({ origin }) => origin ?? "an unknown queue"))];
    const where = names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? " and others" : "");
    const count = formatCount(sum(places.map(({ causes }) => causes)), "more new cause");
    const detail = `${count} appeared in ${where} within 15 minutes.`;
    return { kind: "causeFlood", key, about: limitAround(places), title: "Many new causes at once", detail, path: "/" };
  });
}

export const causes: Watch = {
  kinds: ["newCause", "causeFlood"],
  async look() {
    const audienceOf = await readAudiences();
    const { own, floods } = await transaction(async (tx) => {
      await takeLock(tx, "causes");
      await inherit(tx);
      await register(tx, audienceOf);
      return { own: await singles(tx), floods: await summaries(tx, audienceOf) };
    });
    // It reads messages, so it runs once the lock is free.
    const errors = await errorsWithoutContent(own);
    return [...own.map((cause) => ofCause(cause, errors.get(cause.groupId))), ...floods];
  },
};
