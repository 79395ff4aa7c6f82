// Follows one message through a vhost's exchanges. Where it cannot tell whether a binding takes the message, it goes both ways.
import { isDeepStrictEqual } from "node:util";
import { capabilitiesOf } from "@/lib/broker/capabilities";
import type { Binding, Table } from "@/lib/broker/management/shapes";
import { INTAKE_PREFIX } from "@/lib/codec/delay";
import { exactKey, keysTaken, topicKeys } from "./keys";
import { comparedHeaders, matchMode, routingType } from "./routing";
import type { Vhost } from "./vhost";

export interface Address {
  /** Empty for the default exchange, where the routing key names a queue. */
  exchange: string;
  /** Absent when it may be any key. */
  routingKey?: string;
  /** Absent when they may be any headers. So may the value of one that is undefined. */
  headers?: Table;
}

export interface Followed {
  /** Every queue that may get the message, sorted. Null when that could be any queue. */
  queues: string[] | null;
  /** The type of an exchange on the way whose routing only the broker knows. */
  pluginType?: string;
}

const STANDARD_TYPES = ["direct", "topic", "fanout", "headers"];
/** These plugins choose among their bindings. Another might send a message anywhere. */
const CHOOSING_TYPES = ["x-consistent-hash", "x-modulus-hash", "x-random", "x-local-random"];

/** Undefined when that cannot be told. */
function headersMatch({ arguments: table }: Binding, headers?: Table): boolean | undefined {
  const matches = comparedHeaders(table).map(([name, value]) => {
    if (headers && !Object.hasOwn(headers, name)) return false;
    // A binding without a value may ask only that the header is there.
    return headers?.[name] === undefined || value === null ? undefined : isDeepStrictEqual(headers[name], value);
  });
  const deciding = matchMode(table).startsWith("any");
  if (matches.includes(deciding)) return deciding;
  return matches.includes(undefined) ? undefined : !deciding;
}

/** Undefined when that cannot be told. */
function takes(type: string, binding: Binding, { routingKey, headers }: Address): boolean | undefined {
  if (type === "fanout") return true;
  if (type === "headers") return headersMatch(binding, headers);
  if (routingKey === undefined) return undefined;
  if (type === "direct") return binding.routingKey === routingKey;
  return type === "topic" ? keysTaken(topicKeys(binding.routingKey), exactKey(routingKey)) === "all" : undefined;
}

/** The broker also routes by the keys in these headers. */
const copyKeys = ({ headers }: Address): string[] =>
  [headers?.CC, headers?.BCC].flat().flatMap((key) => (typeof key === "string" ? key : []));

/** `delayTargets` has each delay exchange's target. With it, a message is followed to where Nixie sends it after the delay. */
export function followMessage(vhost: Vhost, address: Address, delayTargets?: Map<string, string>): Followed {
  const queues = new Set<string>();
  let pluginType: string | undefined;

  for (const routingKey of [address.routingKey, ...copyKeys(address)]) {
    // A set visits what is added while it is walked, and each only once.
    const passed = new Set([address.exchange]);
    const enterQueue = (name: string): void => {
      const target = name.startsWith(INTAKE_PREFIX) ? delayTargets?.get(name.slice(INTAKE_PREFIX.length)) : undefined;
      if (target === undefined) queues.add(name);
      else passed.add(target);
    };
    for (const name of passed) {
      if (name === "") {
        if (routingKey === undefined) return { queues: null };
        queues.add(routingKey);
        continue;
      }
      const exchange = vhost.exchanges.get(name);
      if (!exchange) continue;
      const type = routingType(exchange);
      if (!STANDARD_TYPES.includes(type)) {
        pluginType = type;
        if (!CHOOSING_TYPES.includes(type)) return { queues: null, pluginType };
      }
      let isRouted = false;
      for (const binding of exchange.bindings) {
        const taken = takes(type, binding, { ...address, routingKey });
        if (taken === false) continue;
        const toQueue = binding.destinationType === "queue";
        if (toQueue) enterQueue(binding.destination);
        else passed.add(binding.destination);
        isRouted ||= taken === true && (toQueue || !capabilitiesOf(vhost.product).alternateAfterDeadEnd);
      }
      if (!isRouted && exchange.alternate !== undefined) passed.add(exchange.alternate);
    }
  }
  return { queues: [...queues].sort(), pluginType };
}
