import { type EdgeLabel, Graph, layout, type Point } from "@dagrejs/dagre";
import type { MapEdge, MapNode, QueueMap } from "@/lib/topology/map";

const NODE_HEIGHT = 46;
const LONGEST_LABEL = 30;
/** Upper estimates, in pixels, for the diagram's monospaced names and its small print. */
const NAME_CHARACTER = 7.3;
const SMALL_CHARACTER = 6.1;

export interface Box extends MapNode {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Arrow extends MapEdge {
  path: string;
  labelAt: Point;
}

/** Names often differ only at the end, so the middle goes. */
export const shorten = (text: string): string =>
  text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL / 2 - 1)}…${text.slice(-LONGEST_LABEL / 2)}` : text;

/** A curve through the points that leaves and reaches each one level. */
function curveThrough(points: Point[]): string {
  return points
    .map(({ x, y }, index) => {
      const before = points[index - 1];
      if (!before) return `M${x},${y}`;
      const middle = (before.x + x) / 2;
      return `C${middle},${before.y} ${middle},${y} ${x},${y}`;
    })
    .join(" ");
}

export function layOutMap({ nodes, edges }: QueueMap): {
  boxes: Box[];
  arrows: Arrow[];
  width: number;
  height: number;
} {
  const graph = new Graph().setGraph({
    rankdir: "LR",
    ranksep: 36,
    nodesep: 22,
    edgesep: 26,
    marginx: 16,
    marginy: 20,
  });
  for (const { id, label, detail } of nodes) {
    const width = 28 + Math.max(shorten(label).length * NAME_CHARACTER, shorten(detail).length * SMALL_CHARACTER);
    graph.setNode(id, { width, height: NODE_HEIGHT });
  }
  for (const { from, to, label } of edges) {
    graph.setEdge(from, to, { width: shorten(label).length * SMALL_CHARACTER, height: 14, labelpos: "c" });
  }
  layout(graph);

  const boxes = nodes.map((node): Box => ({ ...node, ...graph.node(node.id) }));
  const arrows = edges.map((edge) => {
    const { points = [], x, y }: EdgeLabel = graph.edge(edge.from, edge.to);
    const [from, to] = [graph.node(edge.from), graph.node(edge.to)];
    const direction = Math.sign(to.x - from.x);
    // A way back meets the boxes a little lower, so that it does not hide the way forward.
    const drop = direction < 0 ? NODE_HEIGHT / 4 : 0;
    const ends = [
      { x: from.x + (direction * from.width) / 2, y: from.y + drop },
      { x: to.x - direction * (to.width / 2 + 1), y: to.y + drop },
    ] as const;
    const middle = points[Math.floor(points.length / 2)] ?? ends[0];
    return {
      ...edge,
      path: curveThrough([ends[0], ...points.slice(1, -1), ends[1]]),
      labelAt: { x: x ?? middle.x, y: y ?? middle.y },
    };
  });
  const { width = 0, height = 0 } = graph.graph();
  return { boxes, arrows, width, height };
}
