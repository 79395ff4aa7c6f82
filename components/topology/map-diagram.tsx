"use client";

import clsx from "clsx";
import { type ReactNode, useMemo } from "react";
import { Link } from "@/components/ui/link";
import type { MapNode, QueueMap } from "@/lib/topology/map";
import { type BrokerName, queueHref } from "./broker";
import { type Box, layOutMap, shorten } from "./map-layout";

/** Smaller than this, the text is too hard to read, and the diagram scrolls instead. */
const SMALLEST_SCALE = 0.8;

const LOOKS: Record<MapNode["kind"], string> = {
  exchange: "fill-sunken stroke-line-strong",
  queue: "fill-surface stroke-control",
  wait: "fill-accent-soft stroke-accent [stroke-dasharray:4_3]",
  more: "fill-surface stroke-line-strong [stroke-dasharray:2_3]",
  outside: "fill-sunken stroke-control [stroke-dasharray:2_3]",
  nixie: "fill-success-soft stroke-success",
  consumer: "fill-hover stroke-control",
  unwatched: "fill-warning-soft stroke-warning",
  held: "fill-warning-soft stroke-warning",
  nowhere: "fill-danger-soft stroke-danger",
};

function MapBox({ box, chosen }: { box: Box; chosen: boolean }): ReactNode {
  const { x, y, width, height, kind, label, detail } = box;
  const named = kind === "exchange" || box.queue !== undefined;
  return (
    <g transform={`translate(${x} ${y})`} textAnchor="middle">
      <title>{`${label}: ${detail}`}</title>
      <rect
        x={-width / 2}
        y={-height / 2}
        width={width}
        height={height}
        rx={kind === "exchange" ? height / 2 : 6}
        className={clsx(LOOKS[kind], chosen && "stroke-2 stroke-accent!")}
      />
      <text y={-2} className={clsx("fill-fg text-xs", named ? "font-medium font-mono" : "font-semibold")}>
        {shorten(label)}
      </text>
      <text y={13} className="fill-muted text-2xs">
        {shorten(detail)}
      </text>
    </g>
  );
}

export function MapDiagram({ broker, queue, map }: { broker: BrokerName; queue: string; map: QueueMap }): ReactNode {
  const { boxes, arrows, width, height } = useMemo(() => layOutMap(map), [map]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div tabIndex={0} className="overflow-x-auto py-3 -outline-offset-2">
      <svg
        aria-label={`Routes of ${queue}`}
        viewBox={`0 0 ${width} ${height}`}
        style={{ maxWidth: width, minWidth: width * SMALLEST_SCALE }}
        className="mx-auto"
      >
        <defs>
          {["fill-control", "fill-danger"].map((fill) => (
            <marker
              key={fill}
              id={`arrow-${fill}`}
              viewBox="0 0 8 8"
              refX={7}
              refY={4}
              markerWidth={6}
              markerHeight={6}
              orient="auto"
            >
              <path d="M0,0 L8,4 L0,8 z" className={fill} />
            </marker>
          ))}
        </defs>
        {arrows.map(({ from, to, kind, path, label, labelAt }) => (
          <g key={`${from} ${to}`}>
            <path
              d={path}
              markerEnd={`url(#arrow-${kind === "lost" ? "fill-danger" : "fill-control"})`}
              className={clsx(
                "fill-none stroke-[1.25]",
                kind === "lost" ? "stroke-danger" : "stroke-control",
                kind !== "in" && "[stroke-dasharray:5_3]",
              )}
            />
            <text
              x={labelAt.x}
              y={labelAt.y - 6}
              textAnchor="middle"
              className="fill-muted stroke-[4] stroke-surface text-2xs [paint-order:stroke]"
            >
              {shorten(label)}
            </text>
          </g>
        ))}
        {boxes.map((box) =>
          box.queue === undefined || box.queue === queue ? (
            <MapBox key={box.id} box={box} chosen={box.queue === queue} />
          ) : (
            <Link key={box.id} href={queueHref(broker, box.queue)} className="hover:opacity-80">
              <MapBox box={box} chosen={false} />
            </Link>
          ),
        )}
      </svg>
    </div>
  );
}
