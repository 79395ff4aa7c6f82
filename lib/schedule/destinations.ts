import { findBroker } from "@/lib/broker/lookup";
import { errorText } from "@/lib/support/errors";
import { viewRecent } from "@/lib/topology/live";
import { isNixies, isTemporary } from "@/lib/topology/vhost";
import { suggestExchanges } from "./reach";

/** What a message can be sent to. */
export interface Destinations {
  queues: { name: string }[];
  exchanges: { name: string; type: string }[];
  /** Why the lists are empty, if the broker could not be asked. A name can still be typed. */
  unknownBecause?: string;
}

const byName = (a: { name: string }, b: { name: string }): number => a.name.localeCompare(b.name);

export async function listDestinations(brokerName: string | undefined): Promise<Destinations> {
  const broker = findBroker(brokerName);
  try {
    const [{ queues }, exchanges] = await Promise.all([viewRecent(broker), suggestExchanges(brokerName)]);
    // A temporary queue will hardly be there when the message is due.
    const lasting = [...queues.values()].filter((queue) => !isNixies(queue.name) && !isTemporary(queue));
    return { queues: lasting.map(({ name }) => ({ name })).sort(byName), exchanges: exchanges.toSorted(byName) };
  } catch (error) {
    return { queues: [], exchanges: [], unknownBecause: errorText(error) };
  }
}
