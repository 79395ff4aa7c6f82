import { Graph, layout, type Point } from "@dagrejs/dagre";
import type { MapEdge, MapNode, QueueMap } from "@/lib/topology/map";

const NODE_HEIGHT = 46;
const LONGEST_LABEL = 30;
/** Upper estimates, in pixels, for the diagram's monospaced names and its small print. */
const NAME_CHARACTER = 7.3;
const SMALL_CHARACTER = 6.1;
/** The room for each arrow that runs back underneath the diagram, and the radius of its corners. */
const LANE = 26;
const CORNER = 8;

export interface Box extends MapNode, Point {
  width: number;
  height: number;
}

interface Arrow extends MapEdge {
  path: string;
  labelAt: Point;
}

/** Names often differ only at the end, so the middle goes. */
export const shorten = (text: string): string =>
  text.length > LONGEST_LABEL ? `${text.slice(0, LONGEST_LABEL / 2 - 1)}…${text.slice(-LONGEST_LABEL / 2)}` : text;

const labelWidth = (text: string): number => shorten(text).length * SMALL_CHARACTER;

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

/** The edges that close a loop, walking from the first node. Left to itself, dagre might turn the way in round. */
function waysBack({ nodes, edges }: QueueMap): Set<MapEdge> {
  const back = new Set<MapEdge>();
  const seen = new Set<string>();
  function walk(path: string[]): void {
    const here = path.at(-1) as string;
    if (seen.has(here)) return;
    seen.add(here);
    for (const edge of edges.filter(({ from }) => from === here)) {
      if (path.includes(edge.to)) back.add(edge);
      else walk([...path, edge.to]);
    }
  }
  for (const { id } of nodes) walk([id]);
  return back;
}

function underneath(edge: MapEdge, from: Box, to: Box, y: number): Arrow {
  const bottom = (box: Box): number => box.y + NODE_HEIGHT / 2 + 1;
  const down = `M${from.x},${bottom(from)} V${y - CORNER} q0,${CORNER} ${-CORNER},${CORNER}`;
  const up = `H${to.x + CORNER} q${-CORNER},0 ${-CORNER},${-CORNER} V${bottom(to)}`;
  return { ...edge, path: `${down} ${up}`, labelAt: { x: (from.x + to.x) / 2, y } };
}

export function layOutMap(map: QueueMap): { boxes: Box[]; arrows: Arrow[]; width: number; height: number } {
  const back = waysBack(map);
  const forward = map.edges.filter((edge) => !back.has(edge));
  const graph = new Graph().setGraph({
    rankdir: "LR",
    ranksep: 44,
    nodesep: 22,
    edgesep: 26,
    marginx: 16,
    marginy: 20,
  });
  for (const { id, label, detail } of map.nodes) {
    graph.setNode(id, {
      width: 28 + Math.max(shorten(label).length * NAME_CHARACTER, labelWidth(detail)),
      height: NODE_HEIGHT,
    });
  }
  for (const { from, to, label } of forward)
    graph.setEdge(from, to, { width: labelWidth(label), height: 14, labelpos: "c" });
  layout(graph);

  const { width = 0, height = 0 } = graph.graph();
  const arrows = forward.map((edge): Arrow => {
    const [from, to]: [Box, Box] = [graph.node(edge.from), graph.node(edge.to)];
    const { points, x = 0, y = 0 } = graph.edge(edge.from, edge.to);
    // Level under its label, so that the line does not run through the text.
    const half = labelWidth(edge.label) / 2;
    const between = (points as Point[]).slice(1, -1).flatMap((point) =>
      half > 0 && point.x === x
        ? [
            { x: x - half, y },
            { x: x + half, y },
          ]
        : point,
    );
    const path = curveThrough([
      { x: from.x + from.width / 2, y: from.y },
      ...between,
      { x: to.x - to.width / 2 - 1, y: to.y },
    ]);
    return { ...edge, path, labelAt: { x, y } };
  });
  const returns = [...back].map((edge, lane) =>
    underneath(edge, graph.node(edge.from), graph.node(edge.to), height + (lane + 0.3) * LANE),
  );
  const boxes = map.nodes.map((node): Box => ({ ...node, ...graph.node(node.id) }));
  return { boxes, arrows: [...arrows, ...returns], width, height: height + back.size * LANE };
}
