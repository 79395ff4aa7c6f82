import type { Binding, Table } from "@/lib/broker/management/shapes";
import { exactKey, type Keys, keysId, keysTaken, stemOf, topicKeys } from "./keys";
import type { Vhost, VhostExchange } from "./vhost";

/** How many of the messages reach a queue. `unknown` depends on headers, or on an exchange type from a plugin. */
export type Coverage = "none" | "some" | "unknown" | "all";

export interface Hop {
  from: string;
  to: string;
  toType: "queue" | "exchange";
  /** What lets messages through, for a diagram. */
  label: string;
  /** The keys that do get through. */
  keys: Keys;
}

export interface Route {
  coverage: Coverage;
  hops: Hop[];
}

/** Where messages with these keys go from an exchange, having died in queue `diedIn`. */
export type Router = (exchange: string, keys: Keys, diedIn: string) => Route;

const ORDER: Coverage[] = ["none", "some", "unknown", "all"];
const better = (a: Coverage, b: Coverage): Coverage => (ORDER.indexOf(a) > ORDER.indexOf(b) ? a : b);
const worse = (a: Coverage, b: Coverage): Coverage => (better(a, b) === a ? b : a);

export const isDelayed = ({ type }: { type: string }): boolean =>
  type === "x-delayed-message" || type === "x-delayed-exchange";

export const routingType = (exchange: VhostExchange): string =>
  isDelayed(exchange) ? String(exchange.arguments["x-delayed-type"]) : exchange.type;

export const matchMode = (table: Table): string => String(table["x-match"] ?? "all");

/** The headers that a binding really compares: those starting with `x-` count only in the `-with-x` modes. */
export const comparedHeaders = (table: Table): [string, unknown][] =>
  Object.entries(table).filter(
    ([name]) => name !== "x-match" && (matchMode(table).endsWith("-with-x") || !name.startsWith("x-")),
  );

function headersTaken(table: Table, diedIn: string): Coverage {
  const verdicts = comparedHeaders(table).map(([name, value]): Coverage => {
    if (!/^x-(first|last)-death-queue$/.test(name)) return "unknown";
    return value === diedIn ? "all" : "none";
  });
  return matchMode(table).startsWith("any") ? verdicts.reduce(better, "none") : verdicts.reduce(worse, "all");
}

interface Outlet {
  binding: Binding;
  /** Absent when the exchange ignores routing keys. */
  bound?: Keys;
  stem: string;
}

function outletsOf(exchange: VhostExchange): Outlet[] {
  const type = routingType(exchange);
  const read = type === "topic" ? topicKeys : type === "direct" ? exactKey : undefined;
  return exchange.bindings.map((binding) => {
    const bound = read?.(binding.routingKey);
    return { binding, bound, stem: bound ? stemOf(bound) : "" };
  });
}

function labelOf(type: string, { binding, bound }: Outlet): string {
  if (type !== "headers") return bound?.text ?? "";
  return comparedHeaders(binding.arguments)
    .map(([name, value]) => `${name} = ${String(value)}`)
    .join(", ");
}

export function createRouter(vhost: Vhost): Router {
  const outlets = new Map([...vhost.exchanges.values()].map((exchange) => [exchange.name, outletsOf(exchange)]));

  function throughDefault(keys: Keys): Route {
    if (keys.wild) return { coverage: "some", hops: [] };
    if (!vhost.queues.has(keys.text)) return { coverage: "none", hops: [] };
    return { coverage: "all", hops: [{ from: "", to: keys.text, toType: "queue", label: keys.text, keys }] };
  }

  return (start, startKeys, diedIn) => {
    const hops: Hop[] = [];
    const visited = new Map<string, Coverage>();

    function enter(name: string, keys: Keys): Coverage {
      const id = `${name}\n${keysId(keys)}`;
      if (!visited.has(id)) {
        // Exchanges may be bound in a circle, which adds no destination.
        visited.set(id, "none");
        visited.set(id, pass(name, keys));
      }
      return visited.get(id) as Coverage;
    }

    function follow(hop: Hop): Coverage {
      hops.push(hop);
      if (hop.toType === "exchange") return enter(hop.to, hop.keys);
      return vhost.queues.has(hop.to) ? "all" : "none";
    }

    function pass(name: string, keys: Keys): Coverage {
      if (name === "") {
        const route = throughDefault(keys);
        hops.push(...route.hops);
        return route.coverage;
      }
      const exchange = vhost.exchanges.get(name);
      if (!exchange) return "none";
      const type = routingType(exchange);
      const stem = stemOf(keys);
      let matched: Coverage = "none";
      let delivered: Coverage = "none";
      for (const outlet of outlets.get(name) ?? []) {
        const { binding, bound } = outlet;
        if (!stem.startsWith(outlet.stem) && !outlet.stem.startsWith(stem)) continue;
        let taken: Coverage = type === "fanout" ? "all" : "unknown";
        if (bound) taken = keysTaken(bound, keys);
        else if (type === "headers") taken = headersTaken(binding.arguments, diedIn);
        if (taken === "none") continue;
        const through = taken === "some" && bound ? bound : keys;
        const label = labelOf(type, outlet);
        const onward = follow({
          from: name,
          to: binding.destination,
          toType: binding.destinationType,
          label,
          keys: through,
        });
        matched = better(matched, taken);
        delivered = better(delivered, worse(taken, onward));
      }
      // A match with a dead-end exchange still counts as routed, so the alternate never sees it.
      if (matched === "all" || exchange.alternate === undefined) return delivered;
      return better(
        delivered,
        follow({ from: name, to: exchange.alternate, toType: "exchange", label: "alternate", keys }),
      );
    }

    return { coverage: enter(start, startKeys), hops };
  };
}
