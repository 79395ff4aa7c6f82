import { query, sql } from "@/lib/db/sql";
import { readLastingWaits, withoutRoutingKey } from "@/lib/status/send-waits";
import type { SendWait } from "@/lib/status/types";
import { groupBy } from "@/lib/support/collections";
import { limitAround } from "@/lib/support/extent";
import { type BrokerPlace, placesReached, type Reach, readAudiences } from "../audiences";
import type { Condition, Watch } from "../condition";

// For each audience. The loss of one node can make hundreds of queues wait.
const MOST_WAITS_TOLD = 20;

const queueOf = ({ destination }: SendWait): string | undefined => /^queue "(.*)"$/s.exec(destination)?.[1];

/** The scheduled messages that wait for one exchange and key go to the same queues, so one of them stands for all. */
async function readPlaces(): Promise<(wait: SendWait) => BrokerPlace[]> {
  const known = await query<Reach & { name: string }>(
    sql`SELECT w.broker, w.name, coalesce(one.reaches, '{}') AS reaches FROM send_wait w LEFT JOIN LATERAL (
          SELECT c.reaches FROM send s JOIN message m ON m.id = s.message_id JOIN cause c ON c.id = m.cause_id
          WHERE s.broker = w.broker AND s.bulk = w.bulk AND s.state = 'due' AND s.parked_for = w.address LIMIT 1) one ON true
        WHERE w.address LIKE 'exchange %' ORDER BY 3`,
  );
  const byName = groupBy(known, ({ broker, name }) => `${broker}/${name}`);
  return (wait) => {
    const { broker, destination } = wait;
    const queue = queueOf(wait);
    if (queue !== undefined) return [{ broker, queue }];
    return byName.get(`${broker}/${destination}`)?.flatMap(placesReached) ?? [{ broker, queue: null }];
  };
}

/** One audience's waits. Those for the routing keys of one exchange share an alert. */
function conditionsOf(audience: string, waits: SendWait[], placesOf: (wait: SendWait) => BrokerPlace[]): Condition[] {
  const byName = groupBy(waits, ({ broker, destination }) => `${broker}/${withoutRoutingKey(destination)}`);
  return [...byName].slice(0, MOST_WAITS_TOLD).map(([name, same]) => {
    const [longest] = same;
    return {
      kind: "sendsWaiting",
      key: queueOf(longest) === undefined ? name + audience : name,
      about: limitAround(same.flatMap(placesOf)),
      title: `Sends to ${withoutRoutingKey(longest.destination)} on broker ${longest.broker} are waiting`,
      detail: withoutRoutingKey(longest.note),
      path: "/queues",
    };
  });
}

export const sends: Watch = {
  kinds: ["sendsWaiting"],
  async look() {
    const waits = await readLastingWaits();
    if (waits.length === 0) return [];
    const [audienceOf, placesOf] = await Promise.all([readAudiences(), readPlaces()]);
    const byAudience = groupBy(waits, (wait) => audienceOf(...placesOf(wait)));
    return [...byAudience].flatMap(([audience, own]) => conditionsOf(audience, own, placesOf));
  },
};
