// A limited caller imports only what they could see afterwards, and nothing that could be sent where they may not look.
import { callerScope } from "@/lib/support/caller";
import type { Place } from "@/lib/support/extent";
import { isOwnQueue } from "@/lib/support/own-queues";
import { hasQueue, hasWholeBroker } from "@/lib/support/scope";
import { judgeDestinations } from "@/lib/topology/destinations";
import type { Incoming } from "./incoming";

type Cause = Incoming["attempts"][number]["cause"];

const MOST_REMEMBERED = 10_000;

const queueOf = ({ queue, sourceQueue }: Cause): string | null => queue ?? sourceQueue;

/** Whose the record is. A scheduled message's queue is null. */
export const placeOfRecord = ({ broker, attempts }: Incoming): Place => ({
  broker,
  queue: queueOf((attempts.at(-1) as Incoming["attempts"][number]).cause),
});

const outside = (queue: string | null): string =>
  queue === null
    ? "It names no queue, so it would lie outside your access. Say which queue it was taken from."
    : `Your access does not include the queue "${queue}".`;

/** Gives each record with the queues that it reaches if it is scheduled, or else why the caller may not import it. */
export function admission(): (record: Incoming) => Promise<Incoming | string> {
  const scope = callerScope();
  const verdicts = new Map<string, string[] | string>();

  async function reach(broker: string, exchange: string, routingKey: string): Promise<string[] | string> {
    const key = JSON.stringify([broker, exchange, routingKey]);
    if (!verdicts.has(key)) {
      if (verdicts.size >= MOST_REMEMBERED) verdicts.clear();
      const [verdict = []] = await judgeDestinations(broker, [{ exchange, routingKey }]);
      verdicts.set(key, Array.isArray(verdict) ? verdict : verdict.message);
    }
    return verdicts.get(key) as string[] | string;
  }

  async function refusalOfSends({ broker, routingKey, attempts, sends }: Incoming): Promise<string | undefined> {
    for (const { route, target, replay, routingKey: newKey } of sends) {
      // An empty target is a send that had nowhere to go.
      if (route !== "exchange" && target !== "" && !isOwnQueue(scope, broker, target)) return outside(target);
      if (route !== "exchange") continue;
      // A scheduled message can be sent again, to its last send's exchange and with the key in its bytes.
      for (const key of replay ? [newKey ?? routingKey] : attempts.map((attempt) => attempt.routingKey.toString())) {
        const verdict = await reach(broker, target, key);
        if (typeof verdict === "string") return verdict;
      }
    }
    return undefined;
  }

  return async (record) => {
    const { broker, routingKey, attempts } = record;
    const scheduled = attempts.filter(({ cause }) => cause.reason === "scheduled");
    if (hasWholeBroker(scope, broker))
      return scheduled.length > 0 && !scheduled[0]?.cause.exchange ? { ...record, reaches: [routingKey] } : record;

    let reaches: string[] | undefined;
    for (const { cause } of attempts) {
      const queue = queueOf(cause);
      if (queue === null ? cause.reason !== "scheduled" : !hasQueue(scope, broker, queue)) return outside(queue);
      if (cause.reason !== "scheduled") continue;
      const verdict = await reach(broker, cause.exchange ?? "", routingKey);
      if (typeof verdict === "string") return verdict;
      reaches = verdict;
    }
    return (await refusalOfSends(record)) ?? { ...record, reaches };
  };
}
