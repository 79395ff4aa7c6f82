import { QUEUE_OF_CAUSE } from "@/lib/db/scoped-tables";
import { query, sql } from "@/lib/db/sql";
import { groupBy, sum } from "@/lib/support/collections";
import { limitAround } from "@/lib/support/extent";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { type BrokerPlace, readAudiences } from "../audiences";
import type { Watch } from "../condition";
import { NOT_AN_ALERT } from "./not-an-alert";

const WORDING = {
  missed: { title: "Scheduled messages missed their time", what: "could not be sent in time" },
  undelivered: { title: "Scheduled messages were not delivered", what: "reached no queue" },
};

export const schedules: Watch = {
  kinds: ["missedSchedule"],
  async look() {
    const rows = await query<BrokerPlace & { state: keyof typeof WORDING; n: number }>(
      sql`SELECT m.state, t.broker, ${QUEUE_OF_CAUSE} AS queue, count(*)::int AS n FROM message m JOIN cause c ON c.id = m.cause_id, LATERAL (SELECT c.*) t
          WHERE m.state IN ('missed', 'undelivered') AND m.changed_at > now() - interval '1 hour' AND ${NOT_AN_ALERT}
          GROUP BY 1, 2, 3 ORDER BY 2, 3`,
    );
    if (rows.length === 0) return [];
    const audienceOf = await readAudiences();
    return [...groupBy(rows, (row) => row.state + audienceOf(row))].map(([key, places]) => {
      const [{ state }] = places;
      return {
        kind: "missedSchedule",
        key,
        about: limitAround(places),
        title: WORDING[state].title,
        detail: `In the last hour, ${formatCount(sum(places.map(({ n }) => n)), "message")} ${WORDING[state].what}.`,
        path: withQuery("/scheduled", { state }),
      };
    });
  },
};
