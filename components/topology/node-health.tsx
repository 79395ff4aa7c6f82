"use client";

import type { ReactNode } from "react";
import { useApi } from "@/components/ui/api";
import { Badge } from "@/components/ui/badge";
import { Callout } from "@/components/ui/callout";
import type { NodeHealth } from "@/lib/broker/management/read";
import { formatBytes } from "@/lib/support/format";
import { withQuery } from "@/lib/support/url";
import type { BrokerName } from "./broker";

const REFRESH_MS = 5000;

function Figure({ label, value, limit }: { label: string; value: number | null; limit: string | false }): ReactNode {
  if (value === null) return null;
  return (
    <span className="text-muted text-xs tabular-nums">
      {label} <span className="text-fg">{formatBytes(value)}</span>
      {limit}
    </span>
  );
}

function NodeCard({ node }: { node: NodeHealth }): ReactNode {
  const { name, running, memoryAlarm, diskAlarm, memoryLimit, diskFreeLimit } = node;
  const faults = [!running && "down", memoryAlarm && "memory alarm", diskAlarm && "disk alarm"].filter(Boolean);
  return (
    <li className="flex flex-wrap items-center gap-x-3 gap-y-1 rounded-lg border bg-surface px-3 py-1.5">
      <Badge dot tone={faults.length > 0 ? "danger" : "success"}>
        {faults.join(", ") || "running"}
      </Badge>
      <span className="wrap-anywhere font-mono text-xs">{name}</span>
      <Figure
        label="Memory"
        value={node.memoryUsed}
        limit={memoryLimit !== null && ` of ${formatBytes(memoryLimit)}`}
      />
      <Figure
        label="Disk free"
        value={node.diskFree}
        limit={diskFreeLimit !== null && `, alarm at ${formatBytes(diskFreeLimit)}`}
      />
    </li>
  );
}

export function NodeHealthStrip({ broker }: { broker: BrokerName }): ReactNode {
  const { data, error } = useApi<{ items: NodeHealth[] }>(withQuery("/api/v1/nodes", { broker }), {
    refreshInterval: REFRESH_MS,
  });
  if (error) return <Callout title="Nixie cannot read the health of the broker's nodes">{error.message}</Callout>;
  return (
    <>
      <ul aria-label="Nodes" className="flex min-h-8.5 flex-wrap gap-2">
        {data?.items.map((node) => (
          <NodeCard key={node.name} node={node} />
        ))}
      </ul>
      {data?.items.some(({ memoryAlarm, diskAlarm }) => memoryAlarm || diskAlarm) && (
        <Callout tone="danger" title="The broker is blocking publishers">
          Requeues, retries and scheduled messages wait until the alarm clears. The alarm does not stop capture.
        </Callout>
      )}
    </>
  );
}
