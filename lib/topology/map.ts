import { formatCount, formatExactDuration } from "@/lib/support/format";
import { isTimed } from "./flow";
import { routingType } from "./routing";
import type { Sight } from "./sight";
import type { Survey } from "./survey";
import { isWayBack, type VhostQueue } from "./vhost";
import { keysText } from "./wording";

const MOST_BRANCHES = 8;
const MOST_NODES = 60;
const OUTSIDE = "outside your access";

export type Ending = "nixie" | "unwatched" | "consumer" | "nowhere" | "held" | "outside" | "loop";

export interface MapNode {
  id: string;
  kind: "exchange" | "queue" | "wait" | "more" | Exclude<Ending, "loop">;
  label: string;
  detail: string;
  /** Set on nodes that are queues. */
  queue?: string;
}

export interface MapEdge {
  from: string;
  to: string;
  label: string;
  kind: "in" | "dead-letter" | "lost";
}

export interface QueueMap {
  nodes: MapNode[];
  edges: MapEdge[];
  /** Every way in which the path of a dead letter can end. */
  endings: Ending[];
  /** The dead-letter queues on the path that nobody reads. */
  unwatched: string[];
}

/** The exchanges into a queue, and everywhere its dead letters go from there. */
export function mapQueue(survey: Survey, start: VhostQueue, sight: Sight): QueueMap {
  const nodes = new Map<string, MapNode>();
  const edges = new Map<string, MapEdge & { labels: Set<string> }>();
  const endings = new Set<Ending>();

  function node(id: string, rest: Omit<MapNode, "id">): string {
    if (!nodes.has(id)) nodes.set(id, { id, ...rest });
    return id;
  }

  function link(from: string, to: string, label: string, kind: MapEdge["kind"]): void {
    const edge = edges.get(`${from}\n${to}`) ?? { from, to, label, kind, labels: new Set<string>() };
    if (label) edge.labels.add(label);
    edges.set(`${from}\n${to}`, edge);
  }

  const unnamed = new Map<string, string>();
  function exchangeNode(name: string): string {
    if (!sight.seesExchange(name)) {
      if (!unnamed.has(name)) unnamed.set(name, `unnamed:${unnamed.size}`);
      return node(unnamed.get(name) as string, { kind: "outside", label: "An exchange", detail: OUTSIDE });
    }
    const exchange = survey.exchanges.get(name);
    const detail = exchange ? `${routingType(exchange)} exchange` : "does not exist";
    return node(`exchange:${name}`, { kind: "exchange", label: name || "(default)", detail });
  }

  function queueNode({ name, type, settings }: VhostQueue): string {
    const ttl = settings["message-ttl"];
    if (survey.roleOf(name) === "wait") {
      return node(`queue:${name}`, {
        kind: "wait",
        label: name,
        detail: ttl ? `waits ${formatExactDuration(ttl.value)}` : "wait queue without a TTL",
        queue: name,
      });
    }
    return node(`queue:${name}`, {
      kind: "queue",
      label: name,
      detail: `${type} queue${ttl ? `, TTL ${formatExactDuration(ttl.value)}` : ""}`,
      queue: name,
    });
  }

  function end(from: string, ending: Exclude<Ending, "loop">, label: string, detail: string, edgeLabel = ""): void {
    endings.add(ending);
    link(
      from,
      node(`${ending}:${from}`, { kind: ending, label, detail }),
      edgeLabel,
      ending === "nowhere" ? "lost" : "dead-letter",
    );
  }

  /** Draws the first few, and counts the rest. */
  function few<T>(items: T[], count: (id: string) => void, anchor: string, what: string): T[] {
    const room = nodes.size < MOST_NODES ? MOST_BRANCHES : 0;
    if (items.length > room)
      count(
        node(`more:${what}:${anchor}`, {
          kind: "more",
          label: formatCount(items.length - room, `more ${what}`),
          detail: "not drawn",
        }),
      );
    return items.slice(0, room);
  }

  const followed = new Set<string>();
  function follow(queue: VhostQueue): void {
    const { name, settings, captured, consumers } = queue;
    if (followed.has(name)) return;
    followed.add(name);
    const id = queueNode(queue);
    const exchange = settings["dead-letter-exchange"]?.value;
    // A work queue's consumer may reject the message again, so the path goes on from there.
    const passesThrough = queue === start || survey.roleOf(name) === "work" || isTimed(queue);
    if (captured) end(id, "nixie", "Nixie", "captured");
    else if (exchange !== undefined && passesThrough) followExits(queue, id, exchange);
    else if (consumers > 0 && (queue !== start || survey.roleOf(name) === "dead-letter"))
      end(id, "consumer", formatCount(consumers, "consumer"), "not Nixie");
    else if (queue === start && survey.roleOf(name) !== "dead-letter")
      end(id, "nowhere", "Lost", "no dead-letter exchange", "rejected or expired");
    else end(id, "unwatched", "Unwatched", "nobody reads this queue");
  }

  /** One box stands for all of the other teams' queues. It still shows whether dead letters reach Nixie, or come back. */
  function leave(from: string, queue: VhostQueue, target: VhostQueue): void {
    const outside = node("outside", { kind: "outside", label: "Another queue", detail: OUTSIDE });
    link(from, outside, "", "dead-letter");
    if (target.captured) end(outside, "nixie", "Nixie", "captured");
    else if (survey.cycles.get(queue.name)?.includes(target)) {
      endings.add("loop");
      link(outside, queueNode(queue), "", "dead-letter");
    } else endings.add("outside");
  }

  function followExits(queue: VhostQueue, id: string, exchange: string): void {
    link(id, exchangeNode(exchange), survey.roleOf(queue.name) === "wait" ? "expired" : "dead letters", "dead-letter");
    const exits = survey.flow.exits(queue.name);
    for (const { coverage, keys } of exits) {
      if (coverage !== "none" && coverage !== "some") continue;
      const reason = survey.exchanges.has(exchange)
        ? `no route for ${coverage === "some" ? "some " : ""}${keys.text === "#" ? "keys" : keysText(keys)}`
        : "no such exchange";
      const detail = sight.name(keys.text) === keys.text ? reason : "no route";
      if (queue.atLeastOnce) end(exchangeNode(exchange), "held", "Held", detail);
      else end(exchangeNode(exchange), "nowhere", "Lost", detail);
    }
    const hops = exits.flatMap((exit) => exit.hops);
    const targets = [...survey.flow.targets(queue.name)]
      .filter(sight.isOwnQueue)
      .sort((a, b) => Number(b === start.name) - Number(a === start.name));
    const drawn = few(targets, (more) => link(exchangeNode(exchange), more, "", "dead-letter"), id, "queue");
    for (const hop of hops) {
      const target = hop.toType === "queue" ? survey.queues.get(hop.to) : undefined;
      if (hop.toType === "exchange") {
        const label = sight.seesExchange(hop.to) ? sight.name(hop.label) : "";
        link(exchangeNode(hop.from), exchangeNode(hop.to), label, "dead-letter");
      } else if (target && !sight.isOwnQueue(target.name)) leave(exchangeNode(hop.from), queue, target);
      else if (target && drawn.includes(target.name))
        link(exchangeNode(hop.from), queueNode(target), sight.name(hop.label), "dead-letter");
    }
    for (const name of drawn) {
      if (name === start.name || (survey.cycles.get(name)?.includes(queue) === true && followed.has(name)))
        endings.add("loop");
      follow(survey.queues.get(name) as VhostQueue);
    }
  }

  const inward = start.bindings.filter((binding) => !isWayBack(binding));
  const sources = [...new Set(inward.map(({ source }) => source))];
  // The way in is drawn first, so that a layout starts from it even in a loop.
  const drawn = few(sources, (more) => link(more, queueNode(start), "", "in"), start.name, "exchange");
  if (sources.length === 0) link(exchangeNode(""), queueNode(start), start.name, "in");
  for (const { source, routingKey } of inward) {
    if (drawn.includes(source)) link(exchangeNode(source), queueNode(start), sight.name(routingKey), "in");
  }
  follow(start);

  return {
    nodes: [...nodes.values()],
    edges: [...edges.values()].map(({ labels, ...edge }) => {
      const [first = "", ...rest] = labels;
      return { ...edge, label: rest.length > 0 ? `${first} +${rest.length}` : first };
    }),
    endings: [...endings],
    unwatched: [...followed].filter(
      (name) => nodes.has(`unwatched:queue:${name}`) && survey.roleOf(name) === "dead-letter",
    ),
  };
}
