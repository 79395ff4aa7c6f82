import { brokerConfigs } from "@/lib/broker/config";
import { query, type Sql, sql } from "@/lib/db/sql";
import { groupBy } from "@/lib/support/collections";
import type { SendWait } from "./types";

/** A confirm is late now and then on any busy broker, so a silence is told of only after this long. */
export const TELL_SILENCE_AFTER_MS = 3000;
// A queue that is full for a moment is only being filled at its consumer's pace.
const LASTING_SECONDS = { full: 60, other: 3 };
const MOST_LISTED = 200;

/** A condition on `w` for the waits that have something to tell. */
export const IS_TOLD: Sql = sql`w.reason IS NOT NULL
  AND (w.reason <> 'silent' OR w.since < now() - ${TELL_SILENCE_AFTER_MS} * interval '1 ms')`;

/** Of a destination's name, or a note on it. A routing key often holds a customer's id, so it stays in the console. */
export const withoutRoutingKey = (text: string): string => text.replace(/ with routing key ".*"/s, "");

/** As they may leave Nixie. Of the waits for one exchange's routing keys, the longest stands for all. */
export function foldRoutingKeys(longestFirst: SendWait[]): SendWait[] {
  const folded = longestFirst.map((wait) => ({
    ...wait,
    destination: withoutRoutingKey(wait.destination),
    note: withoutRoutingKey(wait.note),
  }));
  return [...groupBy(folded, ({ broker, destination }) => `${broker}/${destination}`).values()].map(([first]) => first);
}

/** The longest first. A destination that waits in both lanes is listed once. */
export function readSendWaits(): Promise<SendWait[]> {
  return query<SendWait>(
    sql`SELECT * FROM (
          SELECT DISTINCT ON (broker, name) broker, name AS destination, reason, note, extract(epoch FROM now() - since)::float8 AS seconds
          FROM send_wait w WHERE ${IS_TOLD} AND broker = ANY (${brokerConfigs().map(({ name }) => name)}::text[])
          ORDER BY broker, name, since
        ) waits ORDER BY seconds DESC LIMIT ${MOST_LISTED}`,
  );
}

/** Those that deserve a banner and an alert. */
export async function readLastingWaits(): Promise<SendWait[]> {
  return (await readSendWaits()).filter(
    ({ reason, seconds }) => seconds >= LASTING_SECONDS[reason === "full" ? "full" : "other"],
  );
}
