import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import type { QueueRow } from "@/lib/topology/queue-list";
import type { Setting } from "@/lib/topology/settings";
import { sourceText } from "@/lib/topology/wording";

const SOURCE_MARKS = { argument: "arg", policy: "policy", "operator policy": "operator", default: "default" };

export function SourceMark({ setting }: { setting: Setting<unknown> }): ReactNode {
  return (
    <span title={`From ${sourceText(setting)}`} className="rounded-sm bg-hover px-1 font-sans text-2xs text-muted">
      {SOURCE_MARKS[setting.source]}
    </span>
  );
}

export function QueueBadges({ queue: { role, captured, durable } }: { queue: QueueRow }): ReactNode {
  return (
    <>
      {captured && <Badge tone="success">captured</Badge>}
      {!captured && role === "dead-letter" && <Badge tone="warning">dead letters</Badge>}
      {role === "wait" && <Badge tone="accent">wait</Badge>}
      {role === "temporary" ? <Badge>temporary</Badge> : !durable && <Badge>not durable</Badge>}
    </>
  );
}
