import { brokerConfigs } from "@/lib/broker/config";
import { allOf, query, queryOne, type Sql, sql } from "@/lib/db/sql";
import { limitAround } from "@/lib/support/extent";
import { formatCount, formatNumber } from "@/lib/support/format";
import type { Limit } from "@/lib/support/scope";
import { withQuery } from "@/lib/support/url";
import type { Condition, Watch } from "../condition";
import type { Threshold } from "../schemas";
import { listThresholds } from "../thresholds";
import { NOT_AN_ALERT } from "./not-an-alert";

const causesOf = ({ broker, queue }: Threshold): Sql =>
  allOf([NOT_AN_ALERT, ...(broker ? [sql`c.broker = ${broker}`] : []), ...(queue ? [sql`c.queue = ${queue}`] : [])]);

export const overThreshold = ({ above, forMinutes }: Threshold): string =>
  `above the threshold of ${formatNumber(above)}${forMinutes > 0 ? ` for ${formatCount(forMinutes, "minute")}` : ""}`;

const placeOf = ({ broker, queue }: Threshold): string =>
  [queue && ` in ${queue}`, broker && ` on broker ${broker}`].filter(Boolean).join("");

/** Naming the brokers lets a team hear of it whose limit lists them all, as with the only one. */
const aboutThreshold = ({ broker, queue }: Threshold): Limit =>
  limitAround(broker ? [{ broker, queue }] : brokerConfigs().map(({ name }) => ({ broker: name, queue })));

async function backlog(threshold: Threshold): Promise<Condition[]> {
  const { id, broker, queue, above, forMinutes } = threshold;
  const row = await queryOne<{ failed: number | null }>(
    sql`SELECT sum(n.n)::int AS failed FROM message_count n JOIN cause c ON c.id = n.cause_id
        WHERE n.state = 'failed' AND ${causesOf(threshold)}`,
  );
  if (!row?.failed || row.failed <= above) return [];
  return [
    {
      kind: "backlog",
      key: id,
      about: aboutThreshold(threshold),
      forMs: forMinutes * 60_000,
      path: withQuery("/", { broker, queue }),
      title: `Failed messages are piling up${placeOf(threshold)}`,
      detail: `${formatCount(row.failed, "failed message")}, ${overThreshold(threshold)}.`,
    },
  ];
}

/** Every one of the last minutes must be above. The present minute counts as soon as it is. */
async function failureRate(threshold: Threshold): Promise<Condition[]> {
  const { id, broker, queue, above, forMinutes } = threshold;
  const needed = Math.max(forMinutes, 1);
  const minutes = await query<{ ago: number; failures: number }>(
    sql`SELECT (extract(epoch FROM date_trunc('minute', now()) - a.minute) / 60)::int AS ago, sum(a.failures)::int AS failures
        FROM activity a JOIN cause c ON c.id = a.cause_id
        WHERE a.minute BETWEEN date_trunc('minute', now()) - ${needed}::int * interval '1 minute' AND now() AND ${causesOf(threshold)}
        GROUP BY a.minute HAVING sum(a.failures) > ${above} ORDER BY a.minute DESC`,
  );
  const [latest] = minutes;
  if (!latest || latest.ago > 1) return [];
  // An open incident goes on while the rate is above, without having to last its time anew after a dip.
  const isOpen = await queryOne(
    sql`SELECT FROM alert WHERE kind = 'failureRate' AND key = ${id} AND resolved_at IS NULL`,
  );
  if (!isOpen && minutes[needed - 1]?.ago !== latest.ago + needed - 1) return [];
  return [
    {
      kind: "failureRate",
      key: id,
      about: aboutThreshold(threshold),
      path: withQuery("/", { broker, queue }),
      title: `The failure rate is high${placeOf(threshold)}`,
      detail: `${formatCount(latest.failures, "failure")} in a minute, ${overThreshold(threshold)}.`,
    },
  ];
}

export const thresholds: Watch = {
  kinds: ["backlog", "failureRate"],
  async look() {
    const found: Condition[] = [];
    for (const threshold of await listThresholds()) {
      if (threshold.kind === "backlog") found.push(...(await backlog(threshold)));
      if (threshold.kind === "failureRate") found.push(...(await failureRate(threshold)));
    }
    return found;
  },
};
