import { execute, query, queryOne, type Sql, sql, type Transaction, takeLock, transaction } from "@/lib/db/sql";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import type { Condition, Watch } from "../condition";
import { NOT_AN_ALERT } from "./not-an-alert";

/** At most this many new causes get an alert of their own within `WINDOW`. The rest share one. */
const OWN_ALERTS = 5;
const WINDOW = sql`interval '15 minutes'`;

/** Only failed messages count, so a cause that a rule is still retrying calls nobody. */
const failing = (causes: Sql): Sql => sql`
  SELECT c.group_id, min(c.id) AS cause_id, sum(n.n)::int AS failed
  FROM message_count n JOIN cause c ON c.id = n.cause_id
  WHERE n.state = 'failed' AND ${NOT_AN_ALERT} AND ${causes} GROUP BY 1 HAVING sum(n.n) > 0`;

/** A queue that is flooding stays in the summary, which leaves the single alerts to other queues. */
async function register(tx: Transaction): Promise<void> {
  await execute(
    sql`WITH differing AS MATERIALIZED (
          SELECT group_id, f.cause_id, f.failed, a.seen_at, a.cleared_at
          FROM (${failing(sql`true`)}) f FULL JOIN alert_cause a USING (group_id)
          WHERE f.failed IS NULL OR a.seen_at IS NULL OR a.cleared_at IS NOT NULL
        ), changed AS (
          UPDATE alert_cause a SET cleared_at = CASE WHEN d.failed IS NULL THEN now() END
          FROM differing d WHERE a.group_id = d.group_id AND (d.cleared_at IS NULL) = (d.failed IS NULL)
        ), forgotten AS (
          DELETE FROM alert_cause a USING differing d
          WHERE a.group_id = d.group_id AND d.failed IS NULL AND d.cleared_at < now() - ${WINDOW}
        ), recent AS (
          SELECT queue, in_flood FROM alert_cause WHERE seen_at > now() - ${WINDOW}
        ), fresh AS (
          SELECT d.group_id, d.failed, coalesce(c.queue, '') AS queue,
                 coalesce(c.queue, '') = ANY (ARRAY(SELECT DISTINCT queue FROM recent WHERE in_flood)) AS flooding,
                 row_number() OVER (PARTITION BY c.queue ORDER BY d.failed DESC) AS place
          FROM differing d JOIN cause c ON c.id = d.cause_id WHERE d.seen_at IS NULL)
        INSERT INTO alert_cause (group_id, queue, in_flood)
        SELECT group_id, queue, flooding OR row_number() OVER (ORDER BY flooding, place, failed DESC)
                                            > ${OWN_ALERTS} - (SELECT count(*) FROM recent WHERE NOT in_flood)
        FROM fresh`,
    tx,
  );
}

interface Cause {
  groupId: string;
  queue: string | null;
  error: string;
  failed: number;
}

async function singles(tx: Transaction): Promise<Condition[]> {
  const causes = await query<Cause>(
    sql`SELECT f.group_id AS "groupId", c.queue, f.failed,
               coalesce(nullif(concat_ws(': ', c.error_type, c.pattern), ''), c.reason) AS error
        FROM (${failing(sql`c.group_id = ANY (ARRAY(SELECT group_id FROM alert_cause WHERE NOT in_flood))`)}) f
        JOIN cause c ON c.id = f.cause_id`,
    tx,
  );
  return causes.map(({ groupId, queue, error, failed }) => ({
    kind: "newCause",
    key: groupId,
    title: `New cause in ${queue ?? "an unknown queue"}`,
    detail: `${formatCount(failed, "failed message")}: ${error}`,
    path: withQuery("/messages", { cause: groupId }),
  }));
}

async function summary(tx: Transaction): Promise<Condition[]> {
  const flood = await queryOne<{ causes: number; queues: string[] }>(
    sql`SELECT count(*)::int AS causes, (array_agg(DISTINCT coalesce(nullif(queue, ''), 'an unknown queue')))[:6] AS queues
        FROM alert_cause WHERE in_flood AND cleared_at IS NULL AND seen_at > now() - ${WINDOW}`,
    tx,
  );
  if (!flood?.causes) return [];
  const where = flood.queues.slice(0, 5).join(", ") + (flood.queues.length > 5 ? " and others" : "");
  const detail = `${formatCount(flood.causes, "more new cause")} within 15 minutes, in ${where}.`;
  return [{ kind: "causeFlood", key: "", title: "Many new causes at once", detail, path: "/" }];
}

export const causes: Watch = {
  kinds: ["newCause", "causeFlood"],
  look: () =>
    transaction(async (tx) => {
      await takeLock(tx, "causes");
      await register(tx);
      return [...(await singles(tx)), ...(await summary(tx))];
    }),
};
