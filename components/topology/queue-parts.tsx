import type { ReactNode } from "react";
import { useBrokerStatus, useOverview } from "@/components/status/use-overview";
import { Badge, type Tone } from "@/components/ui/badge";
import type { SourceStatus } from "@/lib/status/types";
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

const CAPTURE_LOOKS: Record<SourceStatus, [Tone, string]> = {
  capturing: ["success", "captured"],
  starting: ["neutral", "capture starting"],
  paused: ["neutral", "capture paused"],
  missing: ["neutral", "capture starting"],
  stalled: ["danger", "capture stalled"],
  held: ["danger", "capture held"],
};

/** Green only while a worker is taking the queue's messages. */
function CaptureBadge({ broker, queue }: { broker: string; queue: string }): ReactNode {
  const { data } = useOverview();
  const isDown = (useBrokerStatus(broker)?.state ?? "down") === "down";
  if (!data) return <Badge>captured</Badge>;
  const { status = "starting" } =
    data.sources.find((source) => source.broker === broker && source.queue === queue) ?? {};
  const [tone, label] = CAPTURE_LOOKS[isDown && status !== "paused" ? "stalled" : status];
  return <Badge tone={tone}>{label}</Badge>;
}

export function QueueBadges({ broker, queue }: { broker: string; queue: QueueRow }): ReactNode {
  const { name, role, captured, durable } = queue;
  return (
    <>
      {captured && <CaptureBadge broker={broker} queue={name} />}
      {!captured && role === "dead-letter" && <Badge tone="warning">dead letters</Badge>}
      {role === "wait" && <Badge tone="accent">wait queue</Badge>}
      {role === "temporary" ? <Badge>temporary</Badge> : !durable && <Badge>not durable</Badge>}
    </>
  );
}
