import { query, sql } from "@/lib/db/sql";
import { formatCount } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import type { Watch } from "../condition";
import { NOT_AN_ALERT } from "./not-an-alert";

const WORDING = {
  missed: { title: "Scheduled messages missed their time", what: "could not be sent in time" },
  undelivered: { title: "Scheduled messages were not delivered", what: "reached no queue" },
};

export const schedules: Watch = {
  kinds: ["missedSchedule"],
  async look() {
    const rows = await query<{ state: keyof typeof WORDING; n: number }>(
      sql`SELECT m.state, count(*)::int AS n FROM message m JOIN cause c ON c.id = m.cause_id
          WHERE m.state IN ('missed', 'undelivered') AND m.changed_at > now() - interval '1 hour' AND ${NOT_AN_ALERT}
          GROUP BY 1`,
    );
    return rows.map(({ state, n }) => ({
      kind: "missedSchedule",
      key: state,
      title: WORDING[state].title,
      detail: `${formatCount(n, "message")} ${WORDING[state].what} in the last hour.`,
      path: withQuery("/scheduled", { state }),
    }));
  },
};
