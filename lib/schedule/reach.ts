import type { BrokerConfig } from "@/lib/broker/config";
import { findBroker } from "@/lib/broker/lookup";
import { listExchanges } from "@/lib/broker/management/read";
import { exchangeExists, readQueue } from "@/lib/broker/passive";
import { callerScope } from "@/lib/support/caller";
import { errorText } from "@/lib/support/errors";
import { hasWholeBroker } from "@/lib/support/scope";
import { followMessage } from "@/lib/topology/follow";
import { viewRecent } from "@/lib/topology/live";
import { isNixies, type Vhost } from "@/lib/topology/vhost";
import { placeDestination } from "./placement";
import type { Destination } from "./schemas";

/** Where a message would arrive if it were sent now. */
export interface Reach {
  /** Null when the broker could not be asked. */
  exchangeExists: boolean | null;
  /** Null when that cannot be told, and then `unknownBecause` says why. */
  queues: string[] | null;
  unknownBecause?: string;
}

function reachIn(vhost: Vhost, { exchange, routingKey, headers = {} }: Destination): Reach {
  const { queues, pluginType } = followMessage(vhost, { exchange, routingKey, headers });
  if (!pluginType) return { exchangeExists: vhost.exchanges.has(exchange), queues };
  return { exchangeExists: true, queues: null, unknownBecause: `Only the broker knows how ${pluginType} routes.` };
}

async function reachOverAmqp(broker: BrokerConfig, { exchange, routingKey }: Destination): Promise<Reach> {
  try {
    if (exchange === "")
      return { exchangeExists: true, queues: routingKey && (await readQueue(broker, routingKey)) ? [routingKey] : [] };
    if (!(await exchangeExists(broker, exchange))) return { exchangeExists: false, queues: [] };
    return { exchangeExists: true, queues: null, unknownBecause: "Bindings need the broker's management API." };
  } catch (error) {
    return { exchangeExists: null, queues: null, unknownBecause: errorText(error) };
  }
}

/** Throws a 403 for a destination that the caller may not send to. */
export async function readReach(message: Destination): Promise<Reach> {
  const broker = findBroker(message.broker);
  if (!hasWholeBroker(callerScope(), broker.name)) {
    const queues = (await placeDestination(message)) ?? null;
    if (message.exchange !== "") return { exchangeExists: true, queues };
  }
  const vhost = message.exchange === "" ? undefined : await viewRecent(broker).catch(() => undefined);
  return vhost ? reachIn(vhost, message) : reachOverAmqp(broker, message);
}

/** Suggestions for a form, which works without them: there are none while the management API is away. */
export async function suggestExchanges(broker: string | undefined): Promise<{ name: string; type: string }[]> {
  const config = findBroker(broker);
  const listing = hasWholeBroker(callerScope(), config.name)
    ? listExchanges(config)
    : viewRecent(config).then(({ topology }) => topology.exchanges);
  const exchanges = await listing.catch(() => []);
  return exchanges
    .filter(({ name, internal }) => name !== "" && !internal && !isNixies(name))
    .map(({ name, type }) => ({ name, type }));
}
