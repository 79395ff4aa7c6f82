import { query, sql } from "@/lib/db/sql";
import { groupBy, sum } from "@/lib/support/collections";
import { limitAround } from "@/lib/support/extent";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import { placesReached, type Reach, readAudiences } from "../audiences";
import type { Watch } from "../condition";
import { NOT_AN_ALERT } from "./not-an-alert";

const WORDING = {
  missed: { title: "Scheduled messages missed their time", what: "could not be sent in time" },
  undelivered: { title: "Scheduled messages were not delivered", what: "reached no queue" },
};

interface Row extends Reach {
  state: keyof typeof WORDING;
  n: number;
}

export const schedules: Watch = {
  kinds: ["missedSchedule"],
  async look() {
    const rows = await query<Row>(
      sql`SELECT m.state, c.broker, c.reaches, count(*)::int AS n FROM message m JOIN cause c ON c.id = m.cause_id
          WHERE m.state IN ('missed', 'undelivered') AND m.changed_at > now() - interval '1 hour' AND ${NOT_AN_ALERT}
          GROUP BY 1, 2, 3 ORDER BY 2, 3`,
    );
    if (rows.length === 0) return [];
    const audienceOf = await readAudiences();
    return [...groupBy(rows, (row) => row.state + audienceOf(...placesReached(row)))].map(([key, own]) => {
      const [{ state }] = own;
      return {
        kind: "missedSchedule",
        key,
        about: limitAround(own.flatMap(placesReached)),
        title: WORDING[state].title,
        detail: `${formatCount(sum(own.map(({ n }) => n)), "message")} ${WORDING[state].what} in the last hour.`,
        path: withQuery("/scheduled", { state }),
      };
    });
  },
};
